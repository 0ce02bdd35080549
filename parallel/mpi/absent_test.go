//go:build !mpi || !cgo

package mpi

import (
	"strings"
	"testing"
)

func TestInitSaysHowToBuildWithMPI(t *testing.T) {
	if w, err := Init(); w != nil || err == nil || !strings.Contains(err.Error(), "-tags mpi") {
		t.Errorf("Init returned %v, %v", w, err)
	}
}
