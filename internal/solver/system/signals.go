package system

import (
	"context"
	"errors"
)

// A Signal is something that any rank may raise. All learn of it together, at
// the next forward product, with which it travels.
type Signal int

// The signals.
const (
	Failed Signal = iota
	Cancelled
	Expired
	SaveDue
	signals
)

// trailer is the length of what follows a forward product: the signals and the count of products.
const trailer = int(signals) + 1

// Poll passes on the signals without a product.
func (s *System) Poll() { s.exchange(make([]float64, 0, trailer)) }

// exchange sums v over the ranks, with the signals in its spare capacity.
func (s *System) exchange(v []float64) {
	if s.Err() != nil {
		s.Raise(Failed)
	}
	if err := s.ctx.Err(); errors.Is(err, context.DeadlineExceeded) {
		s.Raise(Expired)
	} else if err != nil {
		s.Raise(Cancelled)
	}
	all := v[:len(v)+trailer]
	copy(all[len(v):], s.pending[:])
	all[len(all)-1] = s.localProducts()
	s.Ranks.SumEach(all)
	s.account.shared = all[len(all)-1]
	for i, count := range all[len(v) : len(all)-1] {
		s.raised[i] = s.raised[i] || count > 0
	}
}

// Raise raises a signal.
func (s *System) Raise(signal Signal) { s.pending[signal] = 1 }

// Raised reports whether every rank knows of the signal.
func (s *System) Raised(signal Signal) bool { return s.raised[signal] }

// Lower withdraws a signal. Every rank must do so.
func (s *System) Lower(signal Signal) { s.pending[signal], s.raised[signal] = 0, false }

// Stopped reports whether the solve must end.
func (s *System) Stopped() bool {
	return s.raised[Failed] || s.raised[Cancelled] || s.raised[Expired] || s.ProductsLeft() <= 0
}
