package continuation

import (
	"cmp"
	"math"
	"runtime"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/lars"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/operator"
)

// smallSolver puts a Problem to package lars: it has the basis, the row weights and the
// intercept built into its copy of A, and does the same to each b.
type smallSolver struct {
	rows, cols int
	dictionary *lars.Dictionary
	plan       *lars.Plan
	terms      *separable.Terms
	convex     bool
	tol        float64
	maxIter    int
	bytes      int64 // about what it keeps

	basis   operator.LinearOperator // or nil
	factors []float64               // of the rows, or nil
	means   []float64               // of the columns, with an intercept

	mu   sync.Mutex
	idle []*smallWorker
}

// A smallWorker is the work space of one call.
type smallWorker struct {
	coder *lars.Coder
	judge *certify.Stored
	b     []float64
}

const (
	// maxCopyBytes bounds the dense copy of A with its Gram matrix.
	maxCopyBytes = 256 << 20
	// maxSmallSupport bounds each goroutine's work space.
	maxSmallSupport = 256
	// Solve costs about solveProducts products and solveOverhead multiplications. A
	// product of a stock transform counts transformWork for each row and column.
	solveProducts, solveOverhead, transformWork = 100, 1e6, 30
)

// largestSupport returns the size of support up to which package lars is the quicker, or
// 0 if it never is. It takes a few dense products, and k²N/2 for a support of k.
func largestSupport(a operator.LinearOperator) int {
	rows, cols := a.Dims()
	dense := float64(rows) * float64(cols)
	product := dense // a user's operator may cost any amount
	if t := fastpath.TraitsOf(a); t.Verified {
		product = cmp.Or(float64(t.Entries), transformWork*float64(rows+cols))
	}
	spare := solveProducts*product + solveOverhead - 4*dense
	return int(min(math.Sqrt(2*max(spare, 0)/float64(cols)), maxSmallSupport))
}

// suitsLars reports whether package lars can state the problem and honour the settings.
func suitsLars(p *Problem, s *Settings) bool {
	boxed := len(p.Lower) > 0 || len(p.Upper) > 0
	return s.Method == Adaptive && s.Start == nil && !s.Debias &&
		p.Groups == nil && p.Analysis == nil && p.IneqMatrix == nil && p.EqMatrix == nil && p.Sides <= 1 &&
		(p.Basis == nil || !boxed && allStock(p.Basis))
}

// newSmallSolver returns nil if the problem, of which m is the model, is not for package lars.
func newSmallSolver(m *model, p *Problem) (*smallSolver, error) {
	s := &smallSolver{tol: m.settings.Tol, maxIter: m.settings.MaxIter, basis: p.Basis}
	s.rows, s.cols = p.A.Dims()
	support, copyBytes := largestSupport(p.A), lars.DictionaryBytes(s.rows, s.cols)
	s.bytes = copyBytes + int64(runtime.GOMAXPROCS(0))*lars.CoderBytes(s.rows, s.cols, support)
	if limit := m.settings.Memory; !suitsLars(p, m.settings) || support == 0 || copyBytes > maxCopyBytes || limit > 0 && s.bytes > limit/2 {
		return nil, nil
	}
	if err := s.copyOf(m); err != nil {
		return nil, err
	}
	if err := s.setRows(m, p); err != nil {
		return nil, err
	}
	m.spec.Norms = make([]float64, s.cols)
	for j := range m.spec.Norms {
		m.spec.Norms[j] = s.dictionary.Norm(j)
	}
	if err := m.build(); err != nil {
		return nil, err
	}
	s.terms, s.convex = m.Terms, m.Terms.Convex()
	if s.plan = lars.NewPlan(s.dictionary, s.terms, s.tol, support); s.plan == nil {
		return nil, nil
	}
	return s, nil
}

// copyOf reads the model's A through a System, which catches an operator's faults.
func (s *smallSolver) copyOf(m *model) error {
	return m.withSystem(system.Config{A: m.spec.A, PackBytes: -1}, func(k *system.System) (err error) {
		if err := m.findNorms(k, false); err != nil { // in the copy, one NaN would spoil every column
			return err
		}
		y := k.NewVector()
		guarded := operator.FromFuncs(s.rows, s.cols,
			func(dst, x []float64) { k.Apply(system.All, y, x); copy(dst, y) },
			func(dst, y []float64) { k.TransposeA(system.All, dst, y) })
		s.dictionary, err = lars.NewDictionary(guarded, func() error { return cmp.Or(k.Err(), m.ctx.Err()) })
		return err
	})
}

func (s *smallSolver) setRows(m *model, p *Problem) error {
	if p.RowWeights != nil || p.Intercept {
		s.factors = rowFactors(p)
	}
	if !p.Intercept {
		return nil
	}
	shares := floats.MulTo(make([]float64, s.rows), s.factors, s.factors)
	floats.Scale(1/floats.Sum(shares), shares)
	s.means = make([]float64, s.cols)
	return m.withSystem(system.Config{A: p.A, PackBytes: -1}, func(k *system.System) error {
		if k.TransposeA(system.All, s.means, shares); s.basis != nil {
			s.basis.Apply(s.means, slices.Clone(s.means))
		}
		return nil
	})
}

// reduce does to b what the model has done to A's columns, and returns the mean that it takes out.
func (s *smallSolver) reduce(b []float64) (mean float64) {
	for i, factor := range s.factors {
		b[i] *= factor
	}
	for pass := 0; s.means != nil && pass < 2; pass++ { // the second takes out the rounding of the first
		part := kernel.Dot(s.factors, b) / kernel.SumSquares(s.factors)
		kernel.Axpy(-part, s.factors, b)
		mean += part
	}
	return mean
}

func (s *smallSolver) borrow() *smallWorker {
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := len(s.idle) - 1; last >= 0 {
		w := s.idle[last]
		s.idle = s.idle[:last]
		return w
	}
	return &smallWorker{s.plan.NewCoder(), certify.NewStored(s.dictionary, s.rows, s.terms, s.tol), make([]float64, s.rows)}
}

func (s *smallSolver) release(w *smallWorker) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.idle = append(s.idle, w)
}

// solve reports whether it has put a converged answer in dst. It leaves bad input to Solve.
func (s *smallSolver) solve(dst *Result, b []float64, sigma, mu float64) bool {
	if level := sigma + mu; len(b) != s.rows || !(level > 0) || math.IsInf(level, 1) {
		return false
	}
	w := s.borrow()
	defer s.release(w)
	copy(w.b, b)
	mean, norm := s.reduce(w.b), problem.Norm(b)
	inRange := norm < problem.LargestNorm && (norm > problem.SmallestNorm*float64(s.rows) || !slices.ContainsFunc(b, isNonzero))
	if !inRange {
		return false
	}
	fit := lars.Fit{Sigma: sigma}
	if mu > 0 {
		fit.Level = 1 / mu
	}
	x := mem.Resize(dst.X, s.cols)
	clear(x)
	dst.X = x
	multiplier, steps, found := w.coder.Run(x, w.b, fit, s.maxIter)
	if !found {
		return false
	}
	c, products := w.judge.Judge(x, w.b, sigma, mu, cmp.Or(mu, multiplier))
	if !c.Converged {
		return false
	}
	if steps > 0 {
		products++ // Aᵀb
	}
	old := *dst
	*dst = Result{X: x, Status: Converged, Evidence: Evidence(c.Evidence), Iterations: steps, Products: products, Stages: old.Stages[:0]}
	dst.Stages = append(dst.Stages, Stage{Name: "active set", Products: products, Objective: c.Objective, Ended: "converged"})
	if s.means != nil {
		dst.Intercept = mean - kernel.Dot(s.means, x)
		dst.Intercepts = mem.Resize(old.Intercepts, 1)
		dst.Intercepts[0] = dst.Intercept
	}
	if s.basis != nil {
		dst.Signal = mem.Resize(old.Signal, s.cols)
		s.basis.ApplyTranspose(dst.Signal, x)
	}
	return true
}

func isNonzero(v float64) bool { return v != 0 }
