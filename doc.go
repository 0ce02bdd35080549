// Package sparsesolve holds only the benchmarks of the module:
//
//	go test -run '^$' -bench . -cpu 1,2
//
// The solver is in package continuation, its matrices and transforms in operator,
// and its penalties in prox. The command is cmd/sparsesolve.
package sparsesolve
