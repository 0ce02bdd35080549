package mpi_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/parallel/mpi"
)

// Build with -tags mpi, and start with mpirun.
func Example() {
	world, err := mpi.Init()
	if err != nil {
		log.Fatal(err)
	}
	// Each rank brings its own columns of A, here just one, and all of b.
	t := float64(world.Rank())
	block, err := operator.NewDense(3, 1, []float64{1, t, t * t}, operator.ColMajor)
	if err != nil {
		log.Fatal(err)
	}
	problem := continuation.Problem{A: block, RHS: []float64{2, 2, 2}, Sigma: 0.01}
	res, err := continuation.Solve(context.Background(), problem, &continuation.Settings{Ranks: world})
	if err != nil {
		log.Fatal(err)
	}
	if x := world.Gather(res.X); world.Rank() == 0 {
		fmt.Println(res.Status, x)
	}
	if err := world.Finalize(); err != nil {
		log.Fatal(err)
	}
}
