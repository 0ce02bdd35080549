package atomicfile

import (
	"errors"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

const (
	accessACL = "system.posix_acl_access"
	// maxExtended is the kernel's limit on a value, and on the list of names.
	maxExtended = 64 << 10
)

// copyExtended gives f the extended attributes of the file at path. The ACL is one of them.
func copyExtended(f *os.File, path string) error {
	buffer, fd := make([]byte, maxExtended), int(f.Fd())
	size, err := unix.Listxattr(path, buffer)
	if errors.Is(err, unix.ENOTSUP) {
		return nil
	} else if err != nil {
		return err
	}
	_ = unix.Fremovexattr(fd, accessACL) // that of the folder, if it hands one down
	for _, name := range strings.FieldsFunc(string(buffer[:size]), func(r rune) bool { return r == 0 }) {
		if size, err = unix.Getxattr(path, name, buffer); err == nil {
			err = unix.Fsetxattr(fd, name, buffer[:size], 0)
		}
		// The system's security module labels a new file itself, and may not let us.
		if err != nil && !strings.HasPrefix(name, "security.") {
			return err
		}
	}
	return nil
}
