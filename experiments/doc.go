// Package experiments times the weighted module beside its peers. It is a module
// of its own, so that gonum stays out of its users' dependencies.
//
// Its benchmarks run the library's on gonum and on binary search too. cmd/costs
// prints what each operation costs, and cmd/paper reproduces the paper.
package experiments
