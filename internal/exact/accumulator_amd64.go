//go:build !purego

package exact

// addVector adds weights to four copies of a, one weight to each copy in turn, and stores the
// copies in lanes. len(weights) must be a positive multiple of vectorLanes. failed reports whether
// any weight is neither 0 nor representable.
//
//go:noescape
func addVector(a *accumulator, weights []float64, lanes *[3][4]float64) (hasZero, failed bool)
