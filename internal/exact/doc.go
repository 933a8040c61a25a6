// Package exact provides the arithmetic that must not round: exact summation, unbiased random
// integers, exact Bernoulli trials, and exact inverse transform sampling.
//
// All randomness comes from random words. A random word is one 64-bit result of src.Uint64.
//
// # Exact sums
//
// A [Sum] is the exact sum of a changing set of float64s (sum.go). When the terms allow it, the sum
// is split among three floats (accumulator.go). Otherwise it is kept in an integer that is long
// enough for any sum of float64s (superaccumulator.go). sum_read.go rounds a sum, and float.go
// takes a float64 apart.
//
// # Unbiased slots and coins
//
// An attempt is one iteration of rejection sampling. It picks one of n equally likely slots, and
// then uses a coin, which is a few more random bits, to accept or reject the item in that slot.
//
//   - uniform.go picks slots and other uniform integers by Lemire's method.
//   - coin.go accepts with an exact [Probability]. It reads more random bits only after a tie.
//
// # Exact inverse transform sampling
//
// Let W be the sum of the weights w₀, w₁, …. Lay the items end to end on the interval [0, W), so
// that each item has a subinterval as long as its weight. The ends of these subintervals are the
// prefix sums of the weights, and are called boundaries. Inverse transform sampling takes a uniform
// number U in [0, 1), and chooses the item whose subinterval contains the point U·W:
//
//	0          w₀      w₀+w₁                W
//	|  item 0  | item 1  |      item 2      |
//	                           ↑
//	                          U·W
//
// That is the item i for which w₀ + … + wᵢ₋₁ ≤ U·W < w₀ + … + wᵢ.
//
// The usual implementation rounds U and the sums. Here, nothing is rounded. U is a real number
// whose binary digits are the successive random words, and only as many words are read as it takes
// to determine i. Exact arithmetic is slow, so callers first try a filter.
// The filter searches in floating point, and knows a bound on its rounding error. If
// the point is farther than that from both boundaries of the item found, the item is the exact
// answer. Otherwise the caller runs an exact fallback, starting from the same random word.
//
//   - choose.go has the exact fallback, [Choose].
//   - filter.go has the error bound, and the filter for a slice of weights.
//   - smallint.go has a faster method for a few small integers.
//   - boundary.go compares boundaries with fractions of W, and chooses the item for U = k/n.
//   - systematic.go chooses the items for many evenly spaced points at once.
//   - runningtotal.go chooses from a short slice without replacement.
//   - upperbound.go lets rejection sampling use a rounded sum and still be exact.
//
// branchless.go has small helpers for the hot loops of other packages.
package exact
