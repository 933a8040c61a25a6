//go:build !purego

package exact

// addVector adds weights to four copies of n, in turn. len(weights) is a positive
// multiple of vectorLanes. refused reports a weight that is neither 0 nor one that n takes.
//
//go:noescape
func addVector(n *narrow, weights []float64, lanes *[3][4]float64) (hasZero, refused bool)
