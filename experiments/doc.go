// Package experiments compares the speed of package weighted with other ways of sampling. It is a
// separate module, so that gonum does not become a dependency of the library's users.
//
// The benchmarks in this package run the library's benchmarks on the other implementations too.
// The command cmd/costs prints the tables of docs/performance.md, and the command cmd/paper
// reproduces the experiments of the paper.
package experiments
