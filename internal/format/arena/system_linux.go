package arena

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

// physicalMemory is that of the machine, or of the container if it has less.
var physicalMemory = sync.OnceValue(func() int64 {
	size := int64(math.MaxInt64)
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		size = int64(info.Totalram) * int64(info.Unit)
	}
	text, _ := os.ReadFile("/sys/fs/cgroup/memory.max")
	if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
		size = min(size, limit)
	}
	return size
})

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
