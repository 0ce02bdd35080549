package compare

import "github.com/sparsesolve/sparsesolve/internal/testproblem"

// A contest is a problem and the Python package that also solves it.
type contest struct {
	name, peer           string
	matrix               func(rows, cols int, seed uint64) (testproblem.Matrix, error)
	rows, cols, nonzeros int
	noise                float64
}

var contests = []contest{
	{"dense", "spgl1", testproblem.Gaussian, 1440, 6144, 240, 1e-2},
	{"dense-large", "spgl1", testproblem.Gaussian, 3600, 15360, 600, 1e-3},
	{"dct", "spgl1", testproblem.PartialDCT, 1 << 18, 1 << 20, 1 << 20 / 24, 1e-2},
	{"sparse", "spgl1", tenInEachColumn, 250_000, 1_000_000, 25_000, 1e-2},
	{"skglm", "skglm", testproblem.Gaussian, 2400, 10240, 400, 1e-2},
	{"omp", "sklearn", testproblem.Gaussian, 1440, 6144, 240, 1e-2},
}

func tenInEachColumn(rows, cols int, seed uint64) (testproblem.Matrix, error) {
	return testproblem.Sparse(rows, cols, 10, seed)
}

// Cases returns the names of the cases.
func Cases() []string {
	var names []string
	for _, c := range contests {
		names = append(names, c.name)
	}
	return names
}

func (c contest) problem(shrink int, seed uint64) (*testproblem.Problem, error) {
	m, err := c.matrix(c.rows/shrink, c.cols/shrink, seed)
	if err != nil {
		return nil, err
	}
	return m.Plant(c.nonzeros/shrink, c.noise, seed)
}
