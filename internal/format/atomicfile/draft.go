package atomicfile

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
)

// A draft is the temporary file that is to become a destination's content.
type draft struct {
	file *os.File
	to   destination
	// replaces says that the draft lies beside the destination and has its attributes.
	replaces bool
}

// drafts are those that are neither published nor discarded. The lock is held
// while one is made or published, so that [Exit] never cuts either short.
var drafts = struct {
	sync.Mutex
	open map[*draft]bool
}{open: make(map[*draft]bool)}

// rename is a variable so that tests can have it fail, as it does on a mount point.
var rename = os.Rename

var errAbandoned = errors.New("the write was stopped")

// Abandon makes the writes that are under way fail, and removes their drafts.
func Abandon() {
	drafts.Lock()
	defer drafts.Unlock()
	removeAll()
}

// Exit is [os.Exit] that leaves no draft behind.
func Exit(code int) {
	drafts.Lock()
	removeAll()
	os.Exit(code)
}

func removeAll() {
	for d := range drafts.open {
		d.remove()
	}
}

func newDraft(to destination) (d *draft, err error) {
	drafts.Lock()
	defer drafts.Unlock()
	d = &draft{to: to}
	if to.existing == nil {
		d.file, err = create(filepath.Dir(to.path), 0o666)
		d.replaces = true
	} else if d.file, err = create(filepath.Dir(to.path), 0o600); err == nil {
		d.replaces = inherit(d.file, to) == nil
	} else {
		d.file, err = create(os.TempDir(), 0o600)
	}
	if err != nil {
		return nil, err
	}
	drafts.open[d] = true
	return d, nil
}

func create(dir string, mode fs.FileMode) (*os.File, error) {
	return os.OpenFile(filepath.Join(dir, ".sparsesolve-"+rand.Text()[:10]+".tmp"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
}

// inherit gives f the attributes of the file that it is to replace.
func inherit(f *os.File, to destination) error {
	if err := copyOwner(f, to.existing); err != nil {
		return err
	}
	if err := copyExtended(f, to.path); err != nil {
		return err
	}
	_ = f.Chmod(to.existing.Mode().Perm()) // not every file system has permissions
	return nil
}

// publish makes a finished draft the destination's content. If that fails, the
// draft is kept.
func (d *draft) publish() (kept bool, err error) {
	drafts.Lock()
	defer drafts.Unlock()
	if !drafts.open[d] {
		return false, errAbandoned
	}
	delete(drafts.open, d)
	if d.replaces && rename(d.file.Name(), d.to.path) == nil {
		if dir, err := os.Open(filepath.Dir(d.to.path)); err == nil {
			_ = dir.Sync() // not every system can, and the file is whole either way
			_ = dir.Close()
		}
		return false, nil
	}
	if err := d.copyInPlace(); err != nil {
		_, gone := os.Stat(d.file.Name())
		return gone == nil, err
	}
	d.remove()
	return false, nil
}

func (d *draft) copyInPlace() error {
	from, err := os.Open(d.file.Name())
	if err != nil {
		return err
	}
	defer func() { _ = from.Close() }() // it was only read
	flags := os.O_WRONLY | os.O_TRUNC
	if d.to.existing == nil {
		flags |= os.O_CREATE // which Linux refuses for another's file in a sticky folder
	}
	to, err := os.OpenFile(d.to.path, flags, 0o666)
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	return errors.Join(err, to.Sync(), to.Close())
}

// discard removes the draft, unless it has been published or kept.
func (d *draft) discard() {
	drafts.Lock()
	defer drafts.Unlock()
	if drafts.open[d] {
		d.remove()
	}
}

func (d *draft) remove() {
	delete(drafts.open, d)
	_ = d.file.Close()
	_ = os.Remove(d.file.Name())
}
