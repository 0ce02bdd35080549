package checkpoint

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/npy"
)

// stored is what testdata/version1.npz holds. That file is never written again:
// every later version must read it.
var stored = &State{
	First: true, Digest: 0xfedcba9876543210, Sketch: []float64{0.1, -2e-300}, Phase: 2, Step: 17, Weight: 1.25,
	Index: []int64{3, 1 << 40}, Value: []float64{-1.5, math.Pi}, State: []float64{0, 7},
}

const storedPath = "testdata/version1.npz"

func storedBytes(t testing.TB) []byte {
	data, err := os.ReadFile(storedPath)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestVersion1IsStillRead(t *testing.T) {
	if got, err := Load(storedPath); err != nil || !reflect.DeepEqual(got, stored) {
		t.Errorf("got %+v, %v", got, err)
	}
}

// second is what testdata/version2.npz holds, which is never written again either.
func second() *State {
	full := *stored
	full.First, full.Method, full.Work = false, "Douglas–Rachford", 3e9
	full.Y, full.Split, full.Dual = []float64{1, 2}, []float64{0}, []float64{-3}
	return &full
}

func TestVersion2IsStillRead(t *testing.T) {
	if got, err := Load("testdata/version2.npz"); err != nil || !reflect.DeepEqual(got, second()) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestSaveThenLoad(t *testing.T) {
	path := filepath.Join(t.TempDir(), "state")
	for _, want := range []*State{second(), {}} {
		if err := Save(path, want); err != nil {
			t.Fatal(err)
		}
		if got, err := Load(path); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

func TestNoDamageGoesUnseen(t *testing.T) {
	data := storedBytes(t)
	for k := range data {
		if _, err := parse(data[:k], arena.New(0, "")); err == nil {
			t.Fatalf("the first %d bytes are accepted", k)
		}
		data[k] ^= 4
		if got, err := parse(data, arena.New(0, "")); err == nil && !reflect.DeepEqual(got, stored) {
			t.Fatalf("a change of byte %d gives %+v", k, got)
		}
		data[k] ^= 4
	}
}

func TestMessagesNameTheCheckpoint(t *testing.T) {
	path := filepath.Join(t.TempDir(), "state.npz")
	mentions := func(err error, cause string) {
		t.Helper()
		for _, want := range []string{"checkpoint", path, cause} {
			if !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("want %q in: %v", want, err)
			}
		}
	}
	_, err := Load(path)
	if mentions(err, ""); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v for a missing file", err)
	}
	mentions(Save(filepath.Join(path, "below"), stored), "cannot write")
	for cause, member := range map[string]npy.Member{
		"a newer sparsesolve": {Name: versionKey, Array: npy.Scalar(version + 1)},
		"something else":      {Name: "x", Array: npy.Scalar(1.0)},
		`"digest" is missing`: {Name: versionKey, Array: npy.Scalar(version)},
		"wrong type":          {Name: versionKey, Array: npy.Scalar(1.0)},
	} {
		var file bytes.Buffer
		if err := errors.Join(npy.WriteArchive(&file, member), os.WriteFile(path, file.Bytes(), 0o666)); err != nil {
			t.Fatal(err)
		}
		_, err := Load(path)
		mentions(err, cause)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(storedBytes(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		if s, err := parse(data, arena.New(0, "")); err == nil && len(s.Index) != len(s.Value) {
			t.Fatalf("%+v is accepted", s)
		}
	})
}
