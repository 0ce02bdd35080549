// Package ranks reduces over the processes of a solve. With one process, each
// reduction returns its argument, so that one solver serves both cases.
package ranks

import (
	"errors"

	"github.com/sparsesolve/sparsesolve/parallel"
)

// Comm is a parallel.Group that may be absent. All methods are collective.
type Comm struct {
	Group  parallel.Group
	totals parallel.Totals // what is sent lives here, so that nothing is allocated
}

// Many reports whether there are other processes.
func (c *Comm) Many() bool { return c.Group != nil && c.Group.Size() > 1 }

// First reports whether this is rank 0.
func (c *Comm) First() bool { return c.Group == nil || c.Group.Rank() == 0 }

// SumEach replaces each entry of v with its sum over the ranks.
func (c *Comm) SumEach(v []float64) {
	if c.Many() {
		c.Group.Sum(v)
	}
}

// Sums combines the sums of t, and leaves its maxima local.
func (c *Comm) Sums(t parallel.Totals) parallel.Totals {
	c.totals = t
	c.SumEach(c.totals.Sum[:])
	return c.totals
}

// Maxima combines the maxima of t, and leaves its sums local.
func (c *Comm) Maxima(t parallel.Totals) parallel.Totals {
	c.totals = t
	if c.Many() {
		c.Group.Max(c.totals.Max[:])
	}
	return c.totals
}

// Totals combines all of t.
func (c *Comm) Totals(t parallel.Totals) parallel.Totals { return c.Maxima(c.Sums(t)) }

// Sum returns the sum of v over the ranks.
func (c *Comm) Sum(v float64) float64 { return c.Sums(parallel.Totals{Sum: [6]float64{v}}).Sum[0] }

// Max returns the largest v of any rank.
func (c *Comm) Max(v float64) float64 { return c.Maxima(parallel.Totals{Max: [4]float64{v}}).Max[0] }

// Any reports whether the condition holds on some rank.
func (c *Comm) Any(holds bool) bool {
	if holds {
		return c.Sum(1) > 0
	}
	return c.Sum(0) > 0
}

// Offset returns the sum of count over the ranks before this one, and over all.
func (c *Comm) Offset(count int) (before, total int) {
	if !c.Many() {
		return 0, count
	}
	counts := make([]float64, c.Group.Size())
	counts[c.Group.Rank()] = float64(count)
	c.Group.Sum(counts)
	for rank, v := range counts {
		if rank < c.Group.Rank() {
			before += int(v)
		}
		total += int(v)
	}
	return before, total
}

// Join returns the ranks' slices end to end.
func (c *Comm) Join(v []float64) []float64 {
	if !c.Many() {
		return v
	}
	before, total := c.Offset(len(v))
	all := make([]float64, total)
	copy(all[before:], v)
	c.Group.Sum(all)
	return all
}

// Agree returns nil if err is nil on every rank. Otherwise all ranks get the
// message of the first that has one, and it matches kind on all or on none.
func (c *Comm) Agree(err, kind error) error {
	if !c.Many() {
		return err
	}
	var message []float64
	if earlier, _ := c.Offset(count(err != nil)); err != nil && earlier == 0 {
		message = append(message, float64(count(errors.Is(err, kind))))
		for _, b := range []byte(err.Error()) {
			message = append(message, float64(b))
		}
	}
	all := c.Join(message)
	switch {
	case len(all) == 0:
		return nil
	case message != nil:
		return err
	}
	text := make([]byte, len(all)-1)
	for i := range text {
		text[i] = byte(all[i+1])
	}
	if all[0] == 0 {
		kind = nil
	}
	return &relayedError{string(text), kind}
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

type relayedError struct {
	text string
	kind error
}

func (e *relayedError) Error() string { return e.text }
func (e *relayedError) Unwrap() error { return e.kind }
