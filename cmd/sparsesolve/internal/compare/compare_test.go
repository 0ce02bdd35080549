package compare

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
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
	for _, c := range contests[1:7] {
		row, err := plan.hold(t.Context(), c)
		if err != nil {
			t.Fatal(err)
		}
		m, err := c.build(plan.Shrink, plan.Seed)
		if err != nil {
			t.Fatal(err)
		}
		p := m.(*recovery)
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

func TestManySignalsBesideSPAMS(t *testing.T) {
	plan := withPeer(t, "", "each-l1")
	// The stand-in answers with sigma² times the correlations.
	const source = "import scipy.sparse\ndef lasso(X, D, mode, lambda1, numThreads):\n    return scipy.sparse.csc_matrix(lambda1 * D.T @ X)\n"
	if err := os.WriteFile(filepath.Join(os.Getenv("PYTHONPATH"), "spams.py"), []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	plan.Shrink = maxShrink
	rows, err := collect(t, plan)
	if err != nil {
		t.Fatal(err)
	}
	m, err := plan.contests()[0].build(plan.Shrink, plan.Seed)
	if err != nil {
		t.Fatal(err)
	}
	s := m.(*signals)
	x := make([]float64, len(s.x))
	for k := range s.count() {
		s.A.ApplyTranspose(x[k*s.Cols:][:s.Cols], s.b[k*s.Rows:][:s.Rows])
	}
	floats.Scale(s.sigma*s.sigma, x)
	if want := floats.Distance(x, s.x, 2); math.Abs(rows[0].Theirs.Error/want-1) > 1e-10 || rows[0].Ours.Error > want/10 {
		t.Errorf("%+v, want the peer's error to be %g, and ours far less", rows[0], want)
	}
}

func TestATableBesideGlmnet(t *testing.T) {
	r, text := rand.New(rand.NewPCG(1, 2)), "y,u,v,w\n"
	for range 80 {
		u := r.NormFloat64()
		text += fmt.Sprintf("%g,%g,%g,%g\n", 5+3*u+r.NormFloat64(), u, r.NormFloat64(), r.NormFloat64())
	}
	path := filepath.Join(t.TempDir(), "trial.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	plan := Plan{Tables: []string{path}, Rscript: "no-such-rscript", Runs: 1, Shrink: 1, Seed: 1}
	if rows, err := collect(t, plan); plan.Validate() != nil || !errors.Is(err, ErrNoPeer) || !strings.Contains(rows[1].String(), "trial-auto") {
		t.Errorf("without R: %v, %v", rows, err)
	}
	m, err := plan.contests()[0].build(plan.Shrink, plan.Seed)
	if err != nil {
		t.Fatal(err)
	}
	ours, err := m.solve(t.Context())
	if err != nil || ours.Error < 0.7 || ours.Error > 1.4 {
		t.Fatalf("for noise of variance 1, our error is %g, %v", ours.Error, err)
	}
	if plan.Rscript = os.Getenv("SPARSESOLVE_RSCRIPT"); plan.Rscript == "" {
		t.Skip("for the rest, set SPARSESOLVE_RSCRIPT to an Rscript that has glmnet")
	}
	row, err := plan.hold(t.Context(), plan.contests()[0])
	if err != nil || math.Abs(row.Theirs.Error/ours.Error-1) > 0.05 || row.Theirs.Seconds <= 0 {
		t.Errorf("%+v, %v", row, err)
	}
}

func TestRatiosPointTheRightWay(t *testing.T) {
	row := Row{Case: "dense", Peer: "spgl1", Rows: 3, Cols: 9, Ours: Timing{0.5, 10, 0, 1}, Theirs: Timing{4, 90, 3, 4}}
	got := strings.Join(strings.Fields(row.String()), " ")
	if want := "dense 3 x 9 spgl1 0.5000 4.0000 8.0 10/90 1.00/4.00 0.25 75%"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
