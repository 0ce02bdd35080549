package checkpoint

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/atomicfile"
	"github.com/sparsesolve/sparsesolve/internal/format/npy"
)

// version is that of the files that Save writes. Load reads it and all before it.
const version int64 = 2

// versionKey names the member that marks an .npz as a checkpoint.
const versionKey = "checkpoint_version"

// Save replaces the file at path with s, whole or not at all.
func Save(path string, s *State) error {
	err := atomicfile.Write(path, func(w io.Writer) error {
		return npy.WriteArchive(w,
			npy.Member{Name: versionKey, Array: npy.Scalar(version)},
			npy.Member{Name: "digest", Array: npy.Scalar(int64(s.Digest))},
			npy.Member{Name: "sketch", Array: npy.Vector(s.Sketch)},
			npy.Member{Name: "method", Array: npy.Vector(codePoints(s.Method))},
			npy.Member{Name: "phase", Array: npy.Scalar(s.Phase)},
			npy.Member{Name: "stage", Array: npy.Scalar(s.Step)},
			npy.Member{Name: "weight", Array: npy.Scalar(s.Weight)},
			npy.Member{Name: "index", Array: npy.Vector(s.Index)},
			npy.Member{Name: "value", Array: npy.Vector(s.Value)},
			npy.Member{Name: "multipliers", Array: npy.Vector(s.State)},
			npy.Member{Name: "work", Array: npy.Scalar(s.Work)},
			npy.Member{Name: "y", Array: npy.Vector(s.Y)},
			npy.Member{Name: "split", Array: npy.Vector(s.Split)},
			npy.Member{Name: "dual", Array: npy.Vector(s.Dual)})
	})
	if err != nil {
		return fmt.Errorf("checkpoint: %w", err)
	}
	return nil
}

func codePoints(text string) (points []int64) {
	for _, c := range text {
		points = append(points, int64(c))
	}
	return points
}

// Load reads the state at path and verifies its checksums. The error for a
// missing file matches [fs.ErrNotExist].
func Load(path string) (*State, error) {
	store := arena.New(0, "")
	defer func() { _ = store.Close() }() // nothing was written
	var s *State
	err := store.Guard(func() error {
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			return errors.New("not a regular file")
		}
		data, err := store.Open(path)
		if err == nil {
			s, err = parse(data, store)
		}
		return err
	})
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	if err != nil {
		return nil, fmt.Errorf("checkpoint %s: %w", path, err)
	}
	return s, nil
}

func parse(data []byte, store *arena.Arena) (*State, error) {
	z, err := npy.OpenArchive(data, store)
	if err != nil {
		return nil, err
	}
	if !z.Has(versionKey) {
		return nil, errors.New("the file is damaged, or is an archive of something else")
	}
	r := &reader{archive: z}
	v := scalar[int64](r, versionKey)
	switch {
	case r.err != nil:
		return nil, r.err
	case v > version:
		return nil, fmt.Errorf("a newer sparsesolve wrote it, in version %d of the format; this one reads up to version %d", v, version)
	case v < 1:
		return nil, fmt.Errorf("there is no version %d of the format", v)
	}
	s := &State{
		Digest: uint64(scalar[int64](r, "digest")),
		Sketch: vector[float64](r, "sketch"),
		Phase:  scalar[int64](r, "phase"),
		Step:   scalar[int64](r, "stage"),
		Weight: scalar[float64](r, "weight"),
		Index:  vector[int64](r, "index"),
		Value:  vector[float64](r, "value"),
		State:  vector[float64](r, "multipliers"),
	}
	if s.First = v == 1; !s.First {
		for _, c := range vector[int64](r, "method") {
			s.Method += string(rune(c))
		}
		s.Work = scalar[float64](r, "work")
		s.Y, s.Split, s.Dual = vector[float64](r, "y"), vector[float64](r, "split"), vector[float64](r, "dual")
	}
	if r.err == nil && len(s.Index) != len(s.Value) {
		r.err = fmt.Errorf("the file is damaged: it has %d indices for %d values", len(s.Index), len(s.Value))
	}
	return s, r.err
}

// A reader keeps its first error, and gives zeros after it.
type reader struct {
	archive *npy.Archive
	err     error
}

func vector[T int64 | float64](r *reader, name string) []T {
	if r.err != nil {
		return nil
	}
	a, err := r.archive.Read(name)
	if want := array.TypeOf[T](); err == nil && (a.Kind != want.Kind || a.Size != want.Size) {
		err = fmt.Errorf("the file is damaged: %q has the wrong type", name)
	}
	if r.err = err; err != nil || a.Len() == 0 {
		return nil
	}
	values := make([]T, a.Len())
	array.Copy(values, a.Array, 0, 1)
	return values
}

func scalar[T int64 | float64](r *reader, name string) T {
	values := vector[T](r, name)
	if len(values) == 1 {
		return values[0]
	}
	if r.err == nil {
		r.err = fmt.Errorf("the file is damaged: %q is not one number", name)
	}
	return 0
}
