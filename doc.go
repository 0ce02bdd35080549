// Package sparsesolve holds only the benchmarks of the module:
//
//	GOMAXPROCS=2 go test -run '^$' -bench .
//
// The solver is in package continuation, its matrices and transforms in operator,
// and its penalties in prox. The command is cmd/sparsesolve.
package sparsesolve
