//go:build !purego

package fft

import (
	"fmt"
	"testing"
)

// The other tests hold the fastest kernels to the definitions. This one holds
// every other set to the fastest.
func TestEveryKernelSetAgrees(t *testing.T) {
	fastest := vector
	defer func() { vector = fastest }()
	for _, n := range append(lengths(), 1<<17, 100_000) {
		for _, p := range []*Plan{NewCosine(n), NewFourier(n)} {
			x := random(10, p.size)
			vector = fastest
			there, back := forward(p, x), adjoint(p, x)
			for i, set := range usable() {
				vector = set
				near(t, fmt.Sprint("forward, set ", i), forward(p, x), there)
				near(t, fmt.Sprint("adjoint, set ", i), adjoint(p, x), back)
			}
		}
	}
}
