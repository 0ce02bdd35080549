package arena

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// reserve claims the disk space now, so that a full disk is an error here and
// not a fault on some later store.
func reserve(f *os.File, size int64) error {
	err := unix.Fallocate(int(f.Fd()), 0, 0, size)
	if errors.Is(err, unix.EOPNOTSUPP) || errors.Is(err, unix.ENOSYS) || errors.Is(err, unix.EINTR) {
		err = f.Truncate(size)
	}
	if err != nil {
		return fmt.Errorf("no room for a temporary file of %d bytes (TMPDIR says where): %w", size, err)
	}
	return nil
}
