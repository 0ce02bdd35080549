package testproblem

import (
	"encoding/binary"
	"math/rand/v2"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// A purpose keeps apart the streams that one seed gives.
type purpose uint64

const (
	forMatrix purpose = iota
	forSignal
	forNoise
)

// stream returns the generator of one block of work, which is independent of
// every other block's.
func stream(seed uint64, use purpose, block int) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[0:], seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(use))
	binary.LittleEndian.PutUint64(key[16:], uint64(block))
	mixer := rand.NewChaCha8(key)
	return rand.New(rand.NewPCG(mixer.Uint64(), mixer.Uint64()))
}

// gaussians returns n standard Gaussian numbers.
func gaussians(n int, seed uint64, use purpose) []float64 {
	v := mem.Make[float64](n)
	parallel.For(n, 1<<16, v, func(v []float64, lo, hi int) {
		r := stream(seed, use, lo)
		for i := lo; i < hi; i++ {
			v[i] = r.NormFloat64()
		}
	})
	return v
}

// choose returns k of the numbers below n, ascending, each set being equally likely.
func choose(r *rand.Rand, n, k int) []int {
	chosen := make([]int, 0, k)
	for i := 0; len(chosen) < k; i++ {
		if r.IntN(n-i) < k-len(chosen) {
			chosen = append(chosen, i)
		}
	}
	return chosen
}
