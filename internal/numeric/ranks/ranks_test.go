package ranks_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/numeric/rankstest"
	"github.com/sparsesolve/sparsesolve/parallel"
)

var errKind = errors.New("kind")

func TestOneProcessGetsItsArgumentsBack(t *testing.T) {
	var c ranks.Comm
	before, total := c.Offset(7)
	if c.Many() || !c.First() || c.Sum(2) != 2 || c.Max(-3) != -3 || c.Any(false) || !c.Any(true) || before != 0 || total != 7 {
		t.Error("a reduction over one process changed its argument")
	}
	if got := c.Join([]float64{1, 2}); !slices.Equal(got, []float64{1, 2}) {
		t.Errorf("Join gave %v", got)
	}
	if err := c.Agree(errKind, nil); !errors.Is(err, errKind) {
		t.Errorf("Agree gave %v", err)
	}
	if n := testing.AllocsPerRun(10, func() { c.Totals(parallel.Totals{}) }); n != 0 {
		t.Errorf("%v allocations a reduction", n)
	}
}

func TestReductions(t *testing.T) {
	blocks := [][]float64{{1, 2}, nil, {math.Inf(-1), 4, 5}}
	rankstest.Run(t, 3, func(m rankstest.Member) {
		c, rank := ranks.Comm{Group: m}, m.Rank()
		own := float64(rank + 1)
		local := parallel.Totals{Sum: [6]float64{5: own}, Max: [4]float64{3: own}}
		before, total := c.Offset(len(blocks[rank]))
		for _, check := range []struct {
			name      string
			got, want any
		}{
			{"First", c.First(), rank == 0},
			{"Sum", c.Sum(own), 6},
			{"Max", c.Max(-own), -1},
			{"Any of one", c.Any(rank == 2), true},
			{"Any of none", c.Any(false), false},
			{"Sums", c.Sums(local), parallel.Totals{Sum: [6]float64{5: 6}, Max: local.Max}},
			{"Totals", c.Totals(local), parallel.Totals{Sum: [6]float64{5: 6}, Max: [4]float64{3: 3}}},
			{"Offset", []int{before, total}, []int{len(slices.Concat(blocks[:rank]...)), 5}},
			{"Join", c.Join(blocks[rank]), slices.Concat(blocks...)},
		} {
			if fmt.Sprint(check.got) != fmt.Sprint(check.want) {
				t.Errorf("rank %d: %s gave %v, want %v", rank, check.name, check.got, check.want)
			}
		}
	})
}

func TestAgreeGivesEveryRankTheFirstError(t *testing.T) {
	kindly, other := fmt.Errorf("‖b‖ is NaN: %w", errKind), errors.New("the disk is full")
	for _, c := range []struct {
		errs []error
		want error
	}{
		{[]error{nil, nil, nil}, nil},
		{[]error{nil, nil, kindly}, kindly},
		{[]error{nil, other, kindly}, other},
		{[]error{kindly, other, other}, kindly},
		{[]error{nil, errors.New(""), nil}, errors.New("")},
	} {
		rankstest.Run(t, 3, func(m rankstest.Member) {
			got := (&ranks.Comm{Group: m}).Agree(c.errs[m.Rank()], errKind)
			if fmt.Sprint(got) != fmt.Sprint(c.want) || errors.Is(got, errKind) != errors.Is(c.want, errKind) {
				t.Errorf("%v: rank %d got %v, want %v", c.errs, m.Rank(), got, c.want)
			}
		})
	}
}
