//go:build !mpi || !cgo

package mpi

import "errors"

func start() (library, error) {
	return nil, errors.New("this program was built without MPI: install Open MPI " +
		"(Debian: libopenmpi-dev, openmpi-bin, pkg-config) and build with cgo and `go build -tags mpi`")
}
