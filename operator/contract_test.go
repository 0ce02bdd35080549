package operator_test

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator"
)

func TestAPanicInAProductLeavesNothingBehind(t *testing.T) {
	const n = 1 << 16 // enough for threads
	rng := seeded(1)
	a, calls := built(operator.PartialDCT(n, rng.Perm(n)[:n/4])), 0
	breaking := operator.FromFuncs(n/4, n, a.Apply, func(dst, y []float64) {
		if calls++; calls == 12 {
			panic("broken")
		}
		a.ApplyTranspose(dst, y)
	})
	folder := t.TempDir()
	before := runtime.NumGoroutine()
	defer func() {
		left, err := os.ReadDir(folder)
		if r := recover(); r != "broken" || len(left) > 0 || err != nil {
			t.Errorf("recovered %v; the checkpoint's folder holds %v, error %v", r, left, err)
		}
		for began := time.Now(); runtime.NumGoroutine() > before; runtime.Gosched() {
			if time.Since(began) > 10*time.Second {
				t.Fatal("a goroutine outlives the solve")
			}
		}
	}()
	problem := continuation.Problem{A: breaking, RHS: gaussian(rng, n/4), Sigma: 1}
	_, err := continuation.Solve(t.Context(), problem, &continuation.Settings{Checkpoint: filepath.Join(folder, "state.npz")})
	t.Errorf("Solve returned %v", err)
}
