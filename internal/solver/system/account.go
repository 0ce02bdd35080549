package system

import "math"

// account counts the products with A against their limit.
type account struct {
	before, limit float64
	// shared is the count over all ranks, as of the last forward product.
	shared float64
	// checking says that the reserve may be spent.
	checking bool
}

// Of the limit, reserve is kept for checking the answer. Methods are told to stop
// a margin earlier, so that they can end the iteration that they are in.
const reserve, margin = 4, 3

func newAccount(c Config) account {
	if c.MaxProducts == 0 {
		return account{before: c.Products, limit: math.Inf(1)}
	}
	return account{before: c.Products, limit: float64(c.MaxProducts)}
}

func (s *System) localProducts() float64 { return s.original.columns / float64(max(s.Width, 1)) }

// Products returns the products with A so far: 1 for each with all the columns, and
// their share for one with some. With ranks, it is as of the last forward product or Poll.
func (s *System) Products() float64 {
	if s.Ranks.Many() {
		return s.account.before + s.account.shared
	}
	return s.account.before + s.localProducts()
}

// ProductsLeft returns how many more a method may plan for, which may be +Inf.
func (s *System) ProductsLeft() float64 { return s.account.limit - reserve - margin - s.Products() }

// refused reports whether the next product would take from the reserve. It then comes
// out as zeros, like that of a failed operator, and the method ends at its next Stopped.
func (s *System) refused() bool {
	return !s.account.checking && s.Products()+1 > s.account.limit-reserve
}

// Check runs f, which takes two products, even if they come from the reserve. It
// reports false, and does not, if that is spent too.
func (s *System) Check(f func()) bool {
	if s.Products()+2 > s.account.limit {
		return false
	}
	s.account.checking = true
	f()
	s.account.checking = false
	return true
}
