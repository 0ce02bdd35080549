package compare

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// withPeer returns a small plan whose spgl1 has the given source.
func withPeer(t *testing.T, source string, cases ...string) Plan {
	t.Helper()
	interpreter := os.Getenv("SPARSESOLVE_PYTHON")
	if interpreter == "" {
		t.Skip("set SPARSESOLVE_PYTHON to a Python that has SciPy and scikit-learn")
	}
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "spgl1.py"), []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PYTHONPATH", folder)
	return Plan{Cases: cases, Python: interpreter, Runs: 2, Shrink: 16, Seed: 1}
}

func collect(t *testing.T, p Plan) (rows []Row, err error) {
	err = p.Run(t.Context(), func(r Row) error { rows = append(rows, r); return nil })
	return rows, err
}

// The stand-in's answer depends on both products, on b and on sigma.
func TestThePeerGetsTheSameProblem(t *testing.T) {
	plan := withPeer(t, "def spgl1(a, b, sigma):\n    return (sigma * a.rmatvec(a.matvec(a.rmatvec(b))),)\n")
	plan.Shrink = 64
	for _, c := range contests[1:4] {
		row, err := plan.hold(t.Context(), c)
		if err != nil {
			t.Fatal(err)
		}
		p, err := c.problem(plan.Shrink, plan.Seed)
		if err != nil {
			t.Fatal(err)
		}
		x, y := make([]float64, p.Cols), make([]float64, p.Rows)
		p.A.ApplyTranspose(x, p.B)
		p.A.Apply(y, x)
		p.A.ApplyTranspose(x, y)
		floats.Scale(p.Sigma, x)
		want, got := floats.Distance(x, p.X, 2), row.Theirs
		if math.Abs(got.Error/want-1) > 1e-10 || got.Products != 3 || got.ProductSeconds <= 0 || got.ProductSeconds > got.Seconds {
			t.Errorf("%s: %+v, want 3 products and the error %g", c.name, got, want)
		}
	}
}

func TestAMissingPeerIsSkippedAndARealOneRuns(t *testing.T) {
	plan := withPeer(t, "raise ImportError('not today')", "dense", "omp")
	rows, err := collect(t, plan)
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(rows[0].String(), "skipped: not today") || rows[1].Theirs.Error > 1 || rows[1].Ours.Error > 1 || rows[1].Skipped != "" {
		t.Errorf("\n%s%s%s", Header, rows[0], rows[1])
	}
	plan.Cases = []string{"dense"}
	if _, err := collect(t, plan); !errors.Is(err, ErrNoPeer) {
		t.Errorf("with no peer at all: %v", err)
	}
}

func TestAPeerThatFailsIsAnError(t *testing.T) {
	_, err := collect(t, withPeer(t, "def spgl1(a, b, sigma):\n    raise ValueError('out of luck')\n", "dense"))
	if err == nil || !strings.Contains(err.Error(), "out of luck") {
		t.Errorf("got %v", err)
	}
}

func TestRatiosPointTheRightWay(t *testing.T) {
	row := Row{Case: "dense", Peer: "spgl1", Rows: 3, Cols: 9, Ours: Timing{0.5, 10, 0, 1}, Theirs: Timing{4, 90, 3, 4}}
	got := strings.Join(strings.Fields(row.String()), " ")
	if want := "dense 3 x 9 spgl1 0.5000 4.0000 8.0 10/90 1.00/4.00 0.25 75%"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
