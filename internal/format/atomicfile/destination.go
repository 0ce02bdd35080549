package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
)

// Same reports whether two paths name one file, which need not exist yet.
// Streams are never the same: a second write to one does not undo the first.
func Same(a, b string) bool {
	first, errFirst := locate(a)
	second, errSecond := locate(b)
	if errFirst != nil || errSecond != nil || first.direct || second.direct {
		return false
	}
	if first.existing != nil && second.existing != nil {
		return os.SameFile(first.existing, second.existing)
	}
	firstName, secondName := filepath.Base(first.path), filepath.Base(second.path)
	foldsCase := runtime.GOOS == "darwin" || runtime.GOOS == "windows"
	if firstName != secondName && (!foldsCase || !strings.EqualFold(firstName, secondName)) {
		return false
	}
	firstDir, errFirst := os.Stat(filepath.Dir(first.path))
	secondDir, errSecond := os.Stat(filepath.Dir(second.path))
	return errFirst == nil && errSecond == nil && os.SameFile(firstDir, secondDir)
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
