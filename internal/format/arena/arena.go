// Package arena holds the storage of one matrix: mapped files, heap up to a
// budget, and mapped temporary files for what does not fit.
package arena

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"runtime/debug"
	"slices"
	"unsafe"

	"github.com/edsrzf/mmap-go"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
)

// small is the size up to which a block is not worth a file, whatever the budget.
const small = 64 << 10

// An Arena owns blocks of bytes until it is closed. It belongs to one goroutine.
type Arena struct {
	budget  int64
	tempDir string
	blocks  []block
}

type block struct {
	data   []byte
	file   *os.File // nil on the heap
	remove bool     // the file is temporary, and could not be removed while open
}

// New returns an arena that takes at most half of memory bytes from the heap,
// and leaves the rest to its user. If memory is 0, that of the machine counts.
func New(memory int64, tempDir string) *Arena {
	if memory <= 0 {
		if memory = MachineMemory(); memory == math.MaxInt64 {
			memory = 8 << 30 // a modest machine; too low a figure costs only speed
		}
	}
	return &Arena{budget: memory / 2, tempDir: tempDir}
}

// Memory returns the bytes that the arena and its user have between them.
func (a *Arena) Memory() int64 { return 2 * a.budget }

// Scratch returns an empty arena with what is left of a's budget.
func (a *Arena) Scratch() *Arena { return &Arena{budget: a.room(), tempDir: a.tempDir} }

// Heap returns the bytes held apart from mapped files.
func (a *Arena) Heap() int64 {
	var sum int64
	for _, b := range a.blocks {
		if b.file == nil {
			sum += int64(len(b.data))
		}
	}
	return sum
}

func (a *Arena) room() int64 { return max(a.budget-a.Heap(), small) }

// Make returns n zeros of a type without pointers.
func Make[T any](a *Arena, n int) ([]T, error) {
	size := int(unsafe.Sizeof(*new(T)))
	if n > math.MaxInt/size {
		return nil, fmt.Errorf("%d entries are more than this machine can address", n)
	}
	data, err := a.Bytes(n * size)
	if err != nil {
		return nil, err
	}
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(data))), n), nil
}

// Bytes returns size zeros, aligned for any number.
func (a *Arena) Bytes(size int) ([]byte, error) {
	if int64(size) > a.room() {
		return a.temporary(func(f *os.File) (int64, error) { return int64(size), reserve(f, int64(size)) })
	}
	words := mem.Make[uint64](size/8 + 1)
	data := unsafe.Slice((*byte)(unsafe.Pointer(&words[0])), size)
	a.blocks = append(a.blocks, block{data: data})
	return data, nil
}

// Open returns the contents of a file, for reading only. It maps a regular
// file, and reads a pipe or whatever else cannot be mapped.
func (a *Arena) Open(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		if data, err := a.mapFile(f, info.Size(), mmap.RDONLY); err == nil {
			return data, nil
		}
	}
	defer func() { _ = f.Close() }() // nothing was written
	return a.ReadAll(f)
}

func (a *Arena) mapFile(f *os.File, size int64, access int) ([]byte, error) {
	if size > math.MaxInt {
		return nil, fmt.Errorf("%d bytes are more than this machine can address", size)
	}
	data, err := mmap.MapRegion(f, int(size), access, 0, 0)
	if err == nil {
		a.blocks = append(a.blocks, block{data: data, file: f})
	}
	return data, err
}

// temporary maps a new file, to which fill gives its contents and size.
func (a *Arena) temporary(fill func(*os.File) (int64, error)) (data []byte, err error) {
	f, err := os.CreateTemp(a.tempDir, "sparsesolve-*")
	if err != nil {
		return nil, fmt.Errorf("cannot make a temporary file (TMPDIR says where): %w", err)
	}
	// Where an open file can be removed, not even a kill leaves it behind.
	remove := os.Remove(f.Name()) != nil
	defer func() {
		if data == nil {
			_ = block{file: f, remove: remove}.release() // err says more
		}
	}()
	size, err := fill(f)
	if err != nil {
		return nil, err
	}
	if data, err = a.mapFile(f, size, mmap.RDWR); err == nil {
		a.blocks[len(a.blocks)-1].remove = remove
	}
	return data, err
}

// ReadAll returns all that r holds. Long streams go to a temporary file.
func (a *Arena) ReadAll(r io.Reader) ([]byte, error) {
	var data []byte
	for _, size := range []int64{small, min(64<<20, a.room()/2)} {
		if size <= int64(len(data)) {
			break
		}
		grown := mem.Make[byte](int(size))
		data = grown[:copy(grown, data)]
		for len(data) < len(grown) {
			n, err := r.Read(grown[len(data):])
			data = grown[:len(data)+n]
			if err == io.EOF {
				a.blocks = append(a.blocks, block{data: data})
				return data, nil
			} else if err != nil {
				return nil, err
			}
		}
	}
	return a.temporary(func(f *os.File) (int64, error) { return io.Copy(f, io.MultiReader(bytes.NewReader(data), r)) })
}

func (b block) holds(part []byte) bool {
	offset := uintptr(unsafe.Pointer(unsafe.SliceData(part))) - uintptr(unsafe.Pointer(unsafe.SliceData(b.data)))
	return len(part) > 0 && offset < uintptr(len(b.data))
}

// Mapped reports whether part lies in a file.
func (a *Arena) Mapped(part []byte) bool {
	return slices.ContainsFunc(a.blocks, func(b block) bool { return b.file != nil && b.holds(part) })
}

// Keep releases every block in which none of the parts lies.
func (a *Arena) Keep(parts ...[]byte) error {
	var err error
	before := a.Heap()
	a.blocks = slices.DeleteFunc(a.blocks, func(b block) bool {
		if slices.ContainsFunc(parts, b.holds) {
			return false
		}
		err = errors.Join(err, b.release())
		return true
	})
	// The budget is about to be spent again, so the collector must not wait.
	if dropped := before - a.Heap(); dropped > max(a.budget/8, 1<<20) {
		debug.FreeOSMemory()
	}
	return err
}

// Close releases every block.
func (a *Arena) Close() error { return a.Keep() }

func (b block) release() error {
	if b.file == nil {
		return nil
	}
	var err error
	if mapping := mmap.MMap(b.data); mapping != nil {
		err = mapping.Unmap()
	}
	err = errors.Join(err, b.file.Close())
	if b.remove {
		err = errors.Join(err, os.Remove(b.file.Name()))
	}
	return err
}

// ErrShrunk is the error of reading a part of a mapped file that has gone.
var ErrShrunk = errors.New("the file shrank, or its disk failed, while it was in use")

// Guard runs use, and returns ErrShrunk in place of the crash or the zeros that
// come of reading past the end of a mapped file.
func (a *Arena) Guard(use func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		r := recover()
		_, fault := r.(interface{ Addr() uintptr })
		if fault || slices.ContainsFunc(a.blocks, block.shrank) {
			err = ErrShrunk
		} else if r != nil {
			panic(r)
		}
	}()
	return use()
}

func (b block) shrank() bool {
	if b.file == nil {
		return false
	}
	info, err := b.file.Stat()
	return err == nil && info.Size() < int64(len(b.data))
}
