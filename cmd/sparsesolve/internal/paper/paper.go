// Package paper repeats the experiment of section 5 of Chen, Lu and Pong (2016),
// and sets its figures beside those printed in tables 1 to 3.
package paper

import (
	"context"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/parallel"
	"github.com/sparsesolve/sparsesolve/prox"
)

// The methods compared. The paper has the first three.
const (
	L1        = "l1" // SPGL1's problem
	Quadratic = string(continuation.Quadratic)
	Published = string(continuation.Published)
	Adaptive  = string(continuation.Adaptive)
)

// The whole experiment.
var (
	Methods = []string{L1, Quadratic, Published, Adaptive}
	Sizes   = []int{12, 14, 16, 18, 20, 22, 24, 26, 28, 30}
	Noises  = []float64{1e-2, 5e-3, 1e-3} // δ of tables 1, 2 and 3
)

// Limits on a Plan, well above the paper's 30 and 10.
const (
	maxSize      = 60
	maxInstances = 1000
)

// A Plan is a part of the experiment.
type Plan struct {
	Tables    []int // from 1 to 3
	Sizes     []int // i, for 120i rows, 512i columns and 20i nonzeros
	Methods   []string
	Instances int
	Seed      uint64
	Float64   bool // keeps A in double precision, which takes longer
}

// Figures are means over the instances. One that does not exist is NaN.
type Figures struct{ Objective, Nonzeros, Error float64 }

// A Row is the outcome of one method on one line of a table.
type Row struct {
	Table, Size int
	Method      string
	Figures
	Seconds, Products    float64 // means
	Converged, Instances int
}

// Printed returns the paper's figures for the row. Adaptive gets those of the
// method that it replaces.
func (r Row) Printed() Figures {
	line := slices.Index(Sizes, r.Size)
	if line < 0 {
		return Figures{none, none, none}
	}
	columns := printed[r.Table-1][line]
	return columns[min(slices.Index(Methods, r.Method), len(columns)-1)]
}

// Validate returns an error if the plan cannot be run.
func (p Plan) Validate() error {
	if len(p.Tables) == 0 || len(p.Sizes) == 0 || len(p.Methods) == 0 {
		return fmt.Errorf("there is nothing to run in %d tables, %d sizes and %d methods", len(p.Tables), len(p.Sizes), len(p.Methods))
	}
	for _, t := range p.Tables {
		if t < 1 || t > len(Noises) {
			return fmt.Errorf("the tables are 1, 2 and 3; there is no table %d", t)
		}
	}
	for _, i := range p.Sizes {
		if i < 1 || i > maxSize {
			return fmt.Errorf("a size is an index from 1 to %d (the paper has 12, 14, …, 30), not %d", maxSize, i)
		}
	}
	for _, m := range p.Methods {
		if !slices.Contains(Methods, m) {
			return fmt.Errorf("there is no method %q; choose from %q", m, Methods)
		}
	}
	if p.Instances < 1 || p.Instances > maxInstances {
		return fmt.Errorf("the number of instances must be from 1 to %d, but is %d", maxInstances, p.Instances)
	}
	return nil
}

// Run carries out a valid plan. It hands over the rows of each size as they
// finish, by table and then by method. An instance depends only on the seed, its
// size and its number, so a part of the experiment repeats the figures of the whole.
func (p Plan) Run(ctx context.Context, finished func([]Row) error) error {
	for _, size := range distinct(p.Sizes) {
		var rows []Row
		for _, table := range distinct(p.Tables) {
			for _, method := range Methods {
				if slices.Contains(p.Methods, method) {
					rows = append(rows, Row{Table: table, Size: size, Method: method, Instances: p.Instances})
				}
			}
		}
		for k := range p.Instances {
			seed := (p.Seed*(maxSize+1)+uint64(size))*maxInstances + uint64(k)
			if err := p.runInstance(ctx, rows, size, seed); err != nil {
				return err
			}
		}
		if err := finished(rows); err != nil {
			return err
		}
	}
	return nil
}

func distinct(v []int) []int { return slices.Compact(slices.Sorted(slices.Values(v))) }

// runInstance adds one instance to each row. One matrix serves them all.
func (p Plan) runInstance(ctx context.Context, rows []Row, size int, seed uint64) error {
	m, n, nonzeros := testproblem.PaperSize(size)
	matrix, err := testproblem.Gaussian(m, n, seed)
	if err != nil {
		return err
	}
	store := byColumns[float32]
	if p.Float64 {
		store = byColumns[float64]
	}
	if matrix.A, err = store(m, n, matrix.Dense); err != nil {
		return err
	}
	matrix.Dense = nil
	for i := range rows {
		problem, err := matrix.Plant(nonzeros, Noises[rows[i].Table-1], seed)
		if err != nil {
			return err
		}
		if err := rows[i].add(ctx, problem); err != nil {
			return err
		}
	}
	return nil
}

// byColumns copies a row-major matrix to column-major storage, in which a forward
// product reads only the columns where x is not zero.
func byColumns[T float32 | float64](rows, cols int, entries []float64) (operator.LinearOperator, error) {
	columns := mem.Make[T](len(entries))
	parallel.For(cols, 16, columns, func(dst []T, lo, hi int) {
		for i := range rows {
			for j, v := range entries[i*cols+lo : i*cols+hi] {
				dst[(lo+j)*rows+i] = T(v)
			}
		}
	})
	return operator.NewDense(rows, cols, columns, operator.ColMajor)
}

// add solves one instance by the row's method, and adds its share to the means.
func (r *Row) add(ctx context.Context, instance *testproblem.Problem) error {
	problem := continuation.Problem{A: instance.A, RHS: instance.B, Sigma: instance.Sigma}
	settings := continuation.Settings{Method: continuation.Method(r.Method)}
	switch r.Method {
	case L1:
		problem.Penalty, settings.Method = prox.L1(), continuation.Adaptive
	case Quadratic, Published:
		// A†b is Aᵀb, since the rows are orthonormal. The paper does not time it either.
		settings.Schedule.Feasible = make([]float64, instance.Cols)
		instance.A.ApplyTranspose(settings.Schedule.Feasible, instance.B)
	}
	start := time.Now()
	res, err := continuation.Solve(ctx, problem, &settings)
	if err != nil {
		return err
	}
	share := 1 / float64(r.Instances)
	r.Seconds += share * time.Since(start).Seconds()
	r.Products += share * res.Products
	r.Objective += share * res.Objective
	r.Nonzeros += share * float64(res.Nonzeros)
	r.Error += share * floats.Distance(res.X, instance.X, 2)
	if res.Status == continuation.Converged {
		r.Converged++
	}
	return ctx.Err()
}
