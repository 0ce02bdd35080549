package file_test

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

func TestEveryFormatGivesTheMatrixBack(t *testing.T) {
	rng, folder := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	for trial, size := range [][2]int{{1, 6}, {5, 1}, {7, 4}} {
		g, z := randomGrid(rng, size[0], size[1], 0.5, false), randomGrid(rng, size[0], size[1], 0.5, true)
		for _, sparse := range []bool{false, true} {
			for kind, m := range []*file.Matrix{wrap(t, g, sparse, single), wrap(t, g, sparse, double), wrap(t, z, sparse, whole)} {
				want := []grid{g, g, z}[kind]
				// Each format is written from what the one before it read.
				formats := []string{".npy", ".npz", ".mtx", ".MAT", ".csv", ".tsv", ".txt", ".mtx.gz", ".npz.zst", ".svm"}
				rng.Shuffle(len(formats), func(a, b int) { formats[a], formats[b] = formats[b], formats[a] })
				for _, extension := range formats {
					if extension == ".svm" && m.IsComplex() {
						continue
					}
					path := write(t, filepath.Join(folder, fmt.Sprint(trial, sparse, kind, extension)), m)
					back := open(t, path, nil)
					holds(t, path, back, want)
					holds(t, path+" in a pipe", open(t, "-", piped(read(t, path))), want)
					if back.IsSparse() == sparse {
						m = back
					}
				}
			}
		}
	}
}

// The files in testdata/version1 were written by the first release, and are
// never written again: every later one must read them.
func TestStoredFilesStillOpen(t *testing.T) {
	for _, name := range []string{"sparse.npz", "dense.npy"} {
		m := open(t, "testdata/version1/"+name, nil)
		holds(t, name, m, gridOf(4, 1.5, 0, 0, -2, 0, 0, 0.1, 0, 3e-200, 0, 0, 4))
		if m.IsSparse() != (name == "sparse.npz") || m.Memory() != 0 {
			t.Errorf("%s: sparse is %v, with %d bytes outside the mapping", name, m.IsSparse(), m.Memory())
		}
	}
}

func TestThePublicTestFilesAgreeWithThemselves(t *testing.T) {
	const folder = "../../../shared/data/formats/"
	if _, err := os.Stat(folder); err != nil {
		t.Skip("the formats' public test files are absent")
	}
	groups := []string{"mat/testdouble_*", "mat/testmatrix_*", "mat/testminus_*", "mat/testsparse_*", "mtx/*nist_ex1*", "mtx/*eye3*", "mtx/vector_*", "mtx/coordinate_skew*"}
	for _, group := range groups {
		paths, _ := filepath.Glob(folder + group)
		if len(paths) < 2 {
			t.Fatalf("%s matches %v", group, paths)
		}
		var want grid
		first := open(t, paths[0], nil)
		want.rows, want.cols = first.Dims()
		want.parts, _ = first.Interleaved()
		for _, path := range paths[1:] {
			holds(t, path, open(t, path, nil), want)
		}
	}
}

func TestFloat32StaysFloat32(t *testing.T) {
	g := randomGrid(rand.New(rand.NewPCG(3, 4)), 4, 5, 0.5, false)
	for extension, sparse := range map[string]bool{".npy": false, ".npz": true} {
		m := open(t, save(t, "m", encode(t, extension, wrap(t, g, sparse, single))), nil)
		if again := encode(t, extension, m); m.Memory() != 0 || !bytes.Contains(again, []byte("f4'")) || bytes.Contains(again, []byte("f8'")) {
			t.Errorf("%s: %d bytes are loaded, and it is written as %q", extension, m.Memory(), again)
		}
	}
}

func TestBlocksAndTargets(t *testing.T) {
	const rows, cols = 6, 11
	g := randomGrid(rand.New(rand.NewPCG(5, 6)), rows, cols, 0.4, false)
	for _, name := range []string{"dense.npy", "dense.mat", "dense.csv", "sparse.npz", "sparse.mtx"} {
		path := write(t, filepath.Join(t.TempDir(), name), wrap(t, g, name[0] == 's', double))
		for _, target := range []int{0, 1, 5, cols} {
			rest := g.keep(func(j int) bool { return j+1 != target })
			for _, blocks := range []int{1, 3, rest.cols} {
				next := 0
				for block := range blocks {
					opts := &file.Options{Block: block, Blocks: blocks}
					if target > 0 {
						opts.Target = fmt.Sprint(target)
					}
					m := open(t, path, opts)
					lo, hi, total := m.Columns()
					if lo != next || hi <= lo || total != rest.cols || block == blocks-1 && hi != total {
						t.Fatalf("%s, %+v: columns %d to %d of %d", name, opts, lo, hi, total)
					}
					want := rest.keep(func(j int) bool { return j >= lo && j < hi })
					holds(t, fmt.Sprintf("%s, %+v", name, opts), m, want)
					if next = hi; blocks == 3 && block == 1 {
						holds(t, name+", a block written out", open(t, "-", piped(encode(t, filepath.Ext(name), m))), want)
					}
					if target > 0 {
						holds(t, "the target", file.NewVector(m.Target()), g.keep(func(j int) bool { return j+1 == target }))
					}
				}
			}
		}
		_, err := file.Open(path, &file.Options{Blocks: cols + 1})
		blames(t, err, "11 columns cannot be shared among 12")
	}
}

func TestBlocksShareTheNonzerosAndReadOnlyTheirOwn(t *testing.T) {
	// The first 10 columns have as many entries as the other 100. The last index is bad.
	const rows = 30_000
	indptr, indices := []int{0}, []int32(nil)
	for j := range 110 {
		for i := range rows {
			if j < 10 || i < rows/10 {
				indices = append(indices, int32(i))
			}
		}
		indptr = append(indptr, len(indices))
	}
	m, err := file.NewCSC(rows, 110, indptr, indices, make([]float32, len(indices)))
	must(t, err)
	indices[len(indices)-1] = rows
	path := write(t, filepath.Join(t.TempDir(), "A.npz"), m)
	if lo, hi, _ := open(t, path, &file.Options{Blocks: 2}).Columns(); lo != 0 || hi < 10 || hi > 11 {
		t.Errorf("the first block is the columns %d to %d", lo, hi)
	}
	_, err = file.Open(path, &file.Options{Block: 1, Blocks: 2})
	blames(t, err, "column 110 has an entry with the index 30000, outside the 30000 rows")
}

func TestTargetsByName(t *testing.T) {
	path := save(t, "t.csv", "a,Cafe\u0301,1,b,b\n1,2,3,4,5\n6,7,8,9,0\n")
	for name, want := range map[string]float64{"a": 6, "CAFÉ": 7, "1": 8, "5": 0} {
		if m := open(t, path, &file.Options{Target: name}); m.Target()[1] != want || len(m.Names()) != 4 {
			t.Errorf("%s gives %v, and leaves %q", name, m.Target(), m.Names())
		}
	}
	for name, want := range map[string]string{"b": "several columns", "6": `no column is named "6"; there are "a"`, "вес": "--encoding"} {
		_, err := file.Open(path, &file.Options{Target: name})
		blames(t, err, want)
	}
}

func TestNamesInOutput(t *testing.T) {
	x := file.NewVector([]float64{1.5, 0})
	x.SetNames([]string{"=A1", "900"})
	table := open(t, "-", piped("=A1;b\n1,5;2\n"))
	for _, c := range []struct {
		m               *file.Matrix
		extension, want string
	}{
		{x, ".csv", "\"name\",\"value\"\n\"'=A1\",1.5\n\"900\",0\n"},
		{x, ".txt", "1.5\n0\n"},
		{table, ".tsv", "\"'=A1\"\t\"b\"\n1.5\t2\n"},
	} {
		if got := string(encode(t, c.extension, c.m)); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
	holds(t, "a named vector", open(t, "-", piped(encode(t, ".csv", x))), gridOf(1, 1.5, 0))
}

func TestLargeTextStaysWithinTheMemoryBudget(t *testing.T) {
	const budget = 1 << 20
	g := randomGrid(rand.New(rand.NewPCG(7, 8)), 300, 900, 0.6, false)
	for _, name := range []string{"A.svm.gz", "A.csv"} { // both go row by row
		folder := t.TempDir()
		path := write(t, filepath.Join(t.TempDir(), name), wrap(t, g, true, double))
		m := open(t, path, &file.Options{Memory: budget, TempDir: folder})
		if loaded := open(t, path, nil).Memory(); m.Memory() > budget || loaded < budget {
			t.Errorf("%s holds %d bytes with the budget, and %d without", name, m.Memory(), loaded)
		}
		holds(t, name, open(t, write(t, filepath.Join(t.TempDir(), "A.npz"), m), nil), g)
		must(t, m.Close())
		if left, _ := os.ReadDir(folder); len(left) > 0 {
			t.Errorf("%s leaves %v", name, left)
		}
	}
}

func TestCheckFiniteNamesTheFirstFault(t *testing.T) {
	values := make([]float32, 1500*1000)
	values[700_123], values[1_400_000] = float32(math.Inf(-1)), float32(math.NaN())
	path := write(t, filepath.Join(t.TempDir(), "A.npy"), file.NewDense(1500, 1000, values))
	const want = "A.npy: the entry in row 701, column 124 is -Inf"
	blames(t, open(t, path, nil).CheckFinite(), want)
	blames(t, open(t, path, &file.Options{Block: 1, Blocks: 10}).CheckFinite(), want)
	must(t, open(t, path, &file.Options{Block: 2, Blocks: 10}).CheckFinite())
	for text, want := range map[string]string{
		"1\nnan\n":          "entry 2 is NaN",
		"a,b\n1,2\n3,inf\n": `row 2 of column "b" is +Inf`,
		"1 1:1\nnan 2:1\n":  "the target has NaN in row 2",
		"%%MatrixMarket matrix coordinate complex general\n3 3 1\n3 2 1 nan\n": "row 3, column 2 is NaN",
	} {
		blames(t, open(t, "-", piped(text)).CheckFinite(), want)
	}
}

func TestAFileThatShrinksGivesAnError(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a mapped file cannot shrink")
	}
	g := randomGrid(rand.New(rand.NewPCG(9, 10)), 600, 600, 0.9, false)
	for _, name := range []string{"dense.npy", "sparse.npz"} {
		folder := t.TempDir()
		path := write(t, filepath.Join(folder, name), wrap(t, g, name[0] == 's', double))
		m := open(t, path, nil)
		must(t, os.Truncate(path, 5000))
		_, counted := m.Nonzeros()
		_, copied := m.Values()
		_, _, wrapped := m.Operator()
		for k, err := range []error{m.CheckFinite(), counted, copied, wrapped, file.Write(path+".npy", m), file.Write(path+".mtx", m)} {
			if !strings.Contains(fmt.Sprint(err), name+": the file shrank") {
				t.Errorf("%s, use %d: got %v", name, k, err)
			}
		}
		if left, _ := os.ReadDir(folder); len(left) != 1 {
			t.Errorf("the failed writes leave %v", left)
		}
	}
}

func TestPathsAndOptions(t *testing.T) {
	t.Chdir(t.TempDir())
	m := file.NewVector([]float64{1, 2})
	_, err := file.Open("absent.npy", nil)
	if blames(t, err, "absent.npy: "); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("%v does not match ErrNotExist", err)
	}
	write(t, "x.txt", m)
	for spec, want := range map[string]string{".": "folder", "x.txt:y": "only .mat and .npz files have variables"} {
		_, err := file.Open(spec, nil)
		blames(t, err, want)
	}
	for want, opts := range map[string]*file.Options{
		"--format": {Format: "xls"}, "--decimal": {Decimal: ';'}, "--delimiter": {Delimiter: '"'}, "block 2": {Block: 2, Blocks: 2}, "--memory": {Memory: -1},
	} {
		_, err := file.Open("x.txt", opts)
		blames(t, err, want)
	}
	for path, want := range map[string]string{"x.xlsx": "must end in", "x": "must end in", "x.txt.bz2": "must end in", "absent/x.npy": "absent"} {
		blames(t, file.CheckWritable(path), want)
		blames(t, file.Write(path, m), want)
	}
	must(t, file.CheckWritable("y.npy"))
	if left, _ := os.ReadDir("."); len(left) != 1 {
		t.Errorf("the folder has %v", left)
	}
	if runtime.GOOS != "windows" {
		holds(t, "a colon in the path", open(t, write(t, "at 12:30.npz", m)+":x", nil), gridOf(1, 1, 2))
	}
	closed := open(t, "x.txt", nil)
	must(t, closed.Close())
	if _, err := closed.Values(); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("got %v after Close", err)
	}
}

func TestWhatCannotBeCopiedOutIsRefused(t *testing.T) {
	huge := open(t, "-", piped("%%MatrixMarket matrix coordinate real general\n100000 100000 1\n1 1 1\n"))
	_, err := huge.Values()
	blames(t, err, "made dense")
	blames(t, file.Write(filepath.Join(t.TempDir(), "A.csv"), huge), ".npz, .mtx and .mat keep it sparse")
	_, err = file.NewVector([]complex128{1i}).Values()
	blames(t, err, "complex")
}

func TestNewCSC(t *testing.T) {
	m, err := file.NewCSC(2, 2, []int32{1, 4, 4}, []int64{9, 1, 0, 1, 9}, []float64{9, 1, 2, 3, 9})
	must(t, err)
	holds(t, "jumbled", m, gridOf(2, 2, 0, 4, 0))
	for want, indptr := range map[string][]int{"2 column pointers": {0, 1}, "fall from 2 to 1": {0, 2, 1}, "claim 3 entries": {0, 1, 3}, "the index 2": {0, 1, 2}} {
		_, err := file.NewCSC(2, 2, indptr, []int{0, 2}, []float64{1, 1})
		blames(t, err, want)
	}
}

func TestVariables(t *testing.T) {
	x, a := encode(t, ".mat", file.NewVector([]float64{1, 2})), encode(t, ".mat", file.NewDense(1, 2, []float64{3, 4}))
	path := save(t, "both.mat", slices.Concat(x, a[128:]))
	if names, err := file.Variables(path); err != nil || !slices.Equal(names, []string{"x", "A"}) {
		t.Errorf("got %q, %v", names, err)
	}
	holds(t, "A", open(t, path+":A", nil), gridOf(2, 3, 4))
	_, err := file.Open(path, nil)
	blames(t, err, `several variables: "x", "A"; choose one, as in `+path+":x")
	_, err = file.Open(path+":b", nil)
	blames(t, err, `both.mat:b: there is no numeric variable of that name; the file has "x", "A"`)
	for _, path := range []string{"testdata/version1/sparse.npz", "testdata/version1/dense.npy", "-"} {
		if names, err := file.Variables(path); err != nil || names != nil {
			t.Errorf("%s has %q, %v", path, names, err)
		}
	}
}
