// Package atomicfile writes a file whole or not at all.
//
// The content goes to a draft beside the file, which then takes the file's name.
// Some files cannot be replaced that way, or not without a loss: one that is
// bind-mounted, one in a folder that is sticky or closed, and one whose owner or
// ACL the writer cannot give to a draft. The finished draft is then copied into
// the file, and is kept if that fails.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"
)

// ErrPath is matched by errors that lie with the path, such as a missing folder
// or a lack of permission, and not with the machine, such as a full disk.
var ErrPath = errors.New("the path cannot be written")

// Write has fill write the content of path. The writer is buffered and keeps its
// first error, which Write returns even if fill does not. An existing file keeps
// its owner, group and permissions, and on Linux its ACL and other extended
// attributes. A symbolic link stays one. A device or a pipe is written directly.
func Write(path string, fill func(w io.Writer) error) error {
	to, err := locate(path)
	if err != nil {
		return describe(path, err)
	}
	if to.direct {
		return describe(path, to.stream(fill))
	}
	d, err := newDraft(to)
	if err != nil {
		return describe(path, err)
	}
	defer d.discard() // also if fill panics
	if err = buffered(d.file, fill); err == nil {
		err = errors.Join(d.file.Sync(), d.file.Close())
	}
	if err != nil {
		return describe(path, err)
	}
	kept, err := d.publish()
	if kept {
		return fmt.Errorf("cannot write %s: %w; what it should hold is in %s", path, cause(err), d.file.Name())
	}
	return describe(path, err)
}

// Check reports whether Write could write path. It leaves nothing behind.
func Check(path string) error {
	to, err := locate(path)
	if err != nil || to.direct {
		return describe(path, err)
	}
	d, err := newDraft(to)
	if err == nil {
		d.discard()
	}
	return describe(path, err)
}

func (d destination) stream(fill func(io.Writer) error) error {
	if d.standard != nil {
		return buffered(d.standard, fill)
	}
	f, err := os.OpenFile(d.path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(buffered(f, fill), f.Close())
}

func buffered(f *os.File, fill func(io.Writer) error) error {
	w := bufio.NewWriterSize(f, 1<<18)
	if err := fill(w); err != nil {
		return err
	}
	return w.Flush()
}

// cause strips the name of the draft from an error.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}

// describe names the user's path, and marks the errors that lie with it.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	err = cause(err)
	for _, ofPath := range []error{
		fs.ErrNotExist, fs.ErrPermission, syscall.EISDIR, syscall.ENOTDIR,
		syscall.EROFS, syscall.ELOOP, syscall.ENAMETOOLONG, syscall.EINVAL,
	} {
		if errors.Is(err, ofPath) {
			err = pathError{err}
			break
		}
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

type pathError struct{ error }

func (e pathError) Unwrap() []error { return []error{e.error, ErrPath} }
