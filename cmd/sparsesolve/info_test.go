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
