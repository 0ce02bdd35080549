package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

func put(text string, result error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, result)
	}
}

// holds requires the working folder to have so many files, and path this text.
func holds(t *testing.T, files int, path, want string) {
	t.Helper()
	entries, _ := os.ReadDir(".")
	if got, err := os.ReadFile(path); err != nil || string(got) != want || len(entries) != files {
		t.Errorf("%s has %q, %v, among %v; want %q", path, got, err, entries, want)
	}
}

func TestWholeOrNotAtAll(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(Check("other"), Write("f", put("old", nil)), Check("f")); err != nil {
		t.Fatal(err)
	}
	if err := Write("f", put(string(make([]byte, 1<<20)), io.ErrShortWrite)); !errors.Is(err, io.ErrShortWrite) || errors.Is(err, ErrPath) {
		t.Errorf("got %v", err)
	}
	func() {
		defer func() { _ = recover() }()
		_ = Write("f", func(io.Writer) error { panic("bug") })
	}()
	holds(t, 1, "f", "old")
}

func TestBadPathsAreTheUsersToMend(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := Write("f", put("old", nil)); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{"", ".", filepath.Join("absent", "f"), filepath.Join("f", "g")} {
		if checked, written := Check(path), Write(path, put("new", nil)); !errors.Is(checked, ErrPath) || !errors.Is(written, ErrPath) {
			t.Errorf("%q: got %v and %v", path, checked, written)
		}
	}
	holds(t, 1, "f", "old")
}

func TestLinksAndPermissionsStay(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("links need a privilege")
	}
	t.Chdir(t.TempDir())
	if err := errors.Join(os.Symlink("f", "link"), Write("link", put("old", nil)), os.Chmod("f", 0o660), Write("link", put("new", nil))); err != nil {
		t.Fatal(err)
	}
	holds(t, 2, "f", "new")
	if info, err := os.Stat("f"); err != nil || info.Mode().Perm() != 0o660 {
		t.Errorf("got %v, %v", info, err)
	}
	if !IsStream(os.DevNull) || IsStream("f") {
		t.Error("only a device is a stream")
	}
}

func TestAFileThatCannotBeReplacedIsOverwritten(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Cleanup(func() { rename = os.Rename })
	rename = func(string, string) error { return syscall.EBUSY }
	if err := errors.Join(Write("f", put("old and long", nil)), Write("f", put("new", nil))); err != nil {
		t.Fatal(err)
	}
	holds(t, 1, "f", "new")

	// If even that fails, the error says where the content is.
	rename = func(string, string) error { return errors.Join(os.Remove("f"), os.Mkdir("f", 0o777), syscall.EBUSY) }
	err := Write("f", put("precious", nil))
	if err == nil {
		t.Fatal("a folder was written")
	}
	_, kept, _ := strings.Cut(err.Error(), " is in ")
	holds(t, 2, kept, "precious")
}

func TestAnAbandonedWriteLeavesTheOldFile(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := Write("f", put("old", nil)); err != nil {
		t.Fatal(err)
	}
	err := Write("f", func(w io.Writer) error {
		Abandon()
		holds(t, 1, "f", "old")
		return put("new", nil)(w)
	})
	if holds(t, 1, "f", "old"); err == nil {
		t.Error("the write did not fail")
	}
}

func TestSameSeesThroughSpellings(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("links need a privilege")
	}
	dir := t.TempDir()
	t.Chdir(dir)
	if err := errors.Join(os.Mkdir("d", 0o777), os.Symlink("d", "e"), os.Symlink("d/new", "dangling"), Write("old", put("", nil)), os.Link("old", "hard")); err != nil {
		t.Fatal(err)
	}
	for pair, want := range map[[2]string]bool{
		{"d/new", "e/new"}: true, {"d/new", "dangling"}: true, {"new", dir + "/d/../new"}: true, {"old", "hard"}: true,
		{"d/new", "new"}: false, {"old", "new"}: false, {os.DevNull, os.DevNull}: false,
	} {
		if Same(pair[0], pair[1]) != want {
			t.Errorf("%q: want %v", pair, want)
		}
	}
}
