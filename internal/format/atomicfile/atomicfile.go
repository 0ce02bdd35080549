// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// ErrPath is matched by errors that lie with the path, such as a missing folder
// or a lack of permission, and not with the machine, such as a full disk.
var ErrPath = errors.New("the path cannot be written")

// Write has fill write a temporary file beside path, syncs it and renames it to
// path. The writer is buffered and keeps its first error, which Write returns
// even if fill does not. An existing file keeps its permissions, and a symbolic
// link stays one. A device or a pipe is written directly.
func Write(path string, fill func(w io.Writer) error) error {
	to, err := locate(path)
	if err != nil {
		return describe(path, err)
	}
	if to.direct {
		return describe(path, to.stream(fill))
	}
	f, err := to.create()
	if err != nil {
		return describe(path, err)
	}
	renamed := false
	defer func() { // also if fill panics
		if !renamed {
			discard(f)
		}
	}()
	err = buffered(f, fill)
	if err == nil {
		err = errors.Join(f.Sync(), f.Close())
	}
	if err == nil {
		err = os.Rename(f.Name(), to.path)
	}
	if err != nil {
		return describe(path, err)
	}
	renamed = true
	if dir, err := os.Open(filepath.Dir(to.path)); err == nil {
		_ = dir.Sync() // not every system can, and the file is whole either way
		_ = dir.Close()
	}
	return nil
}

// Check reports whether Write could create path. It leaves nothing behind.
func Check(path string) error {
	to, err := locate(path)
	if err != nil || to.direct {
		return describe(path, err)
	}
	f, err := to.create()
	if err == nil {
		discard(f)
	}
	return describe(path, err)
}

// IsStream reports whether path is a device, a pipe or a standard stream.
func IsStream(path string) bool {
	to, err := locate(path)
	return err == nil && to.direct
}

// A destination is a path with its links followed.
type destination struct {
	path     string
	existing fs.FileInfo // or nil
	direct   bool
	standard *os.File // the open stream that path stands for, or nil
}

func locate(path string) (destination, error) {
	switch path {
	case "":
		return destination{}, syscall.ENOENT
	// These may be redirected to a regular file, which must not be replaced.
	case "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1":
		return destination{direct: true, standard: os.Stdout}, nil
	case "/dev/stderr", "/dev/fd/2", "/proc/self/fd/2":
		return destination{direct: true, standard: os.Stderr}, nil
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return destination{}, err
	case info.IsDir():
		return destination{}, syscall.EISDIR
	case !info.Mode().IsRegular():
		return destination{path: path, direct: true}, nil
	default:
		// A rename would get round a file's own protection.
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return destination{}, err
		}
		_ = f.Close()
	}
	// One link at a time, as the last may dangle. Stat has ruled out a loop.
	for {
		dir, base := filepath.Split(path)
		if dir, err = filepath.EvalSymlinks(dir + "."); err != nil {
			return destination{}, err
		}
		path = filepath.Join(dir, base)
		link, _ := os.Readlink(path)
		if link == "" {
			return destination{path: path, existing: info}, nil
		}
		if path = link; !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link
		}
	}
}

func (d destination) create() (*os.File, error) {
	name := filepath.Join(filepath.Dir(d.path), ".sparsesolve-"+rand.Text()[:10]+".tmp")
	mode := fs.FileMode(0o666)
	if d.existing != nil {
		mode = d.existing.Mode().Perm()
	}
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err == nil && d.existing != nil {
		_ = f.Chmod(mode) // undoes the umask, where the file system has permissions
	}
	return f, err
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

func discard(f *os.File) {
	_ = f.Close()
	_ = os.Remove(f.Name())
}

// describe names the user's path in place of the temporary one.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		err = e.Err
	}
	for _, cause := range []error{
		fs.ErrNotExist, fs.ErrPermission, syscall.EISDIR, syscall.ENOTDIR,
		syscall.EROFS, syscall.ELOOP, syscall.ENAMETOOLONG, syscall.EINVAL,
	} {
		if errors.Is(err, cause) {
			err = pathError{err}
			break
		}
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

type pathError struct{ error }

func (e pathError) Unwrap() []error { return []error{e.error, ErrPath} }
