// Package experiments times the weighted module beside its peers. It is a module
// of its own, so that gonum stays out of its users' dependencies.
//
// Its benchmarks run the library's on gonum and on binary search too. cmd/targets
// prints speed and size beside their goals, and cmd/paper reproduces the paper.
package experiments
