package main

import (
	"testing"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

func TestInfoDescribesAMatrix(t *testing.T) {
	s := newSandbox(t)
	s.write("A.mtx", "%%MatrixMarket matrix coordinate complex general\n2 4 4\n1 1 3 0\n2 1 0 4\n1 2 1 0\n2 4 0 -2\n")
	s.mentions(s.expect(exitOK, "info A.mtx").stdout, "mtx, sparse, complex", "2 × 4", "4 (50%)", "1 to 5, median 2", "empty columns  1")
	const want = `{"format":"mtx","rows":2,"cols":4,"nonzeros":4,"sparse":true,"complex":true,"labels":false,` +
		`"column_norms":{"min":1,"median":2,"max":5,"empty":1}}` + "\n"
	if got := s.expect(exitOK, "info A.mtx --json").stdout; got != want {
		t.Errorf("got %s", got)
	}
	s.stdin = "a,\x1b[2Jb\n1,nan\n"
	s.mentions(s.expect(exitOK, "info -").stdout, `"a", "\x1b[2Jb"`, "entry 2 is NaN")
	s.mentions(s.expect(exitUsage, "info absent.npy").stderr, "absent.npy")
}

func TestInfoListsTheVariables(t *testing.T) {
	s := newSandbox(t)
	s.must(file.Write("A.npy", file.NewDense(1, 2, []float64{1, 2})))
	s.save("b.npy", 3, 4)
	s.save("none.npy")
	s.zip("p.npz", "A.npy", "b.npy", "none.npy")
	s.mentions(s.expect(exitOK, "info p.npz").stdout, `"A"`, "1 × 2", `"b"`, "2 × 1", "the matrix is empty")
	if variables, _ := s.decode(s.expect(exitOK, "info p.npz --json").stdout)["variables"].([]any); len(variables) != 3 {
		t.Errorf("got %v", variables)
	}
	s.near("the rows of b", s.decode(s.expect(exitOK, "info p.npz:b --json").stdout).number("rows"), 2, 0)
}

func TestInfoSaysHowAFileIsUnderstood(t *testing.T) {
	s := newSandbox(t)
	s.write("t.csv", "Trial\nid,kind,a,y\nr,cat,1,2\ns,dog,NA,3\nt,dog,4,5\nMean,,2.5,3.3\n")
	s.mentions(s.expect(exitUsage, "info t.csv").stderr, "t.csv:6:", "--summary-rows")
	s.mentions(s.expect(exitUsage, "info t.csv --summary-rows").stderr, `("kind")`, "--categorical kind", "--drop-missing")
	s.mentions(s.expect(exitOK, "info t.csv --summary-rows --categorical kind --drop-missing --target 3").stdout,
		"2 × 3", `"kind=dog"`, `"Trial"`, "line 2 is the header", `("id") labels the rows`, `the target is column 4 ("y")`, "(line 4)", "(line 6)")
	s.write("A.svm", "1 1:2\n")
	s.near("the columns", s.decode(s.expect(exitOK, "info A.svm --index-base 0 --json").stdout).number("cols"), 2, 0)
	s.must(file.Write("x.wav", file.NewVector([]float64{0.5})))
	s.mentions(s.expect(exitOK, "info x.wav").stdout, "16 bits, 44100 samples a second")
}
