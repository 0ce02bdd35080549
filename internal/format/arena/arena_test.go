package arena

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"testing/iotest"
)

func TestWhatExceedsTheBudgetGoesToFiles(t *testing.T) {
	folder := t.TempDir()
	a := New(2<<20, folder)
	var blocks [][]byte
	for k := range 4 {
		block, err := a.Bytes(400 << 10)
		if err != nil || bytes.Count(block, []byte{0}) != 400<<10 || a.Mapped(block[5:]) != (k >= 2) {
			t.Fatalf("block %d: mapped %v, error %v", k, a.Mapped(block), err)
		}
		block[len(block)-1] = byte(k)
		blocks = append(blocks, block)
	}
	if err := a.Keep(blocks[1][7:9], blocks[3][:1]); err != nil || a.Heap() != 400<<10 || a.Mapped(blocks[2]) || blocks[3][400<<10-1] != 3 {
		t.Errorf("after Keep, %d bytes of heap and error %v", a.Heap(), err)
	}
	err := a.Close()
	if left, _ := os.ReadDir(folder); err != nil || len(left) > 0 {
		t.Errorf("Close left %v, with error %v", left, err)
	}
	if _, err := New(1, filepath.Join(folder, "absent")).Bytes(1 << 20); err == nil {
		t.Error("no error without a folder for temporary files")
	}
}

func TestReadAll(t *testing.T) {
	data := make([]byte, 1<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	for _, size := range []int{0, 1, small - 1, small, small + 1, 256 << 10, 1 << 20} {
		a := New(1<<20, t.TempDir())
		got, err := a.ReadAll(iotest.HalfReader(bytes.NewReader(data[:size])))
		if err != nil || !bytes.Equal(got, data[:size]) || a.Heap() > 512<<10 {
			t.Errorf("%d bytes: got %d, %d of them on the heap, and %v", size, len(got), a.Heap(), err)
		}
		if _, err := a.ReadAll(io.MultiReader(bytes.NewReader(data[:size]), iotest.ErrReader(io.ErrNoProgress))); !errors.Is(err, io.ErrNoProgress) {
			t.Errorf("%d bytes and a failure: got %v", size, err)
		}
		if err := a.Close(); err != nil {
			t.Error(err)
		}
	}
}

func TestGuardCatchesAShrunkenFile(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a mapped file cannot shrink")
	}
	const size = 1 << 20
	for _, left := range []int64{0, size - 1} { // a fault, and a silent zero
		path, a := filepath.Join(t.TempDir(), "f"), New(0, "")
		if err := os.WriteFile(path, bytes.Repeat([]byte{1}, size), 0o666); err != nil {
			t.Fatal(err)
		}
		data, err := a.Open(path)
		if err := errors.Join(err, os.Truncate(path, left)); err != nil {
			t.Fatal(err)
		}
		var last byte
		if err := a.Guard(func() error { last = data[size-1]; return nil }); !errors.Is(err, ErrShrunk) {
			t.Errorf("with %d bytes left, read %d and got %v", left, last, err)
		}
		if err := a.Close(); err != nil {
			t.Error(err)
		}
	}
}

func TestGuardLetsOtherPanicsThrough(t *testing.T) {
	defer func() {
		if r := recover(); r != "bug" {
			t.Errorf("recovered %v", r)
		}
	}()
	_ = New(0, "").Guard(func() error { panic("bug") })
}
