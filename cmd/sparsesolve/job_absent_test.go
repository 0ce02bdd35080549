//go:build !mpi

package main

import "testing"

func TestTheDefaultBuildSaysHowToGetMPI(t *testing.T) {
	s := newSandbox(t)
	s.mentions(s.expect(exitUsage, "solve --mpi "+caseFlags).stderr, "-tags mpi")
}
