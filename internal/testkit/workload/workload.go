// Package workload makes the seeded weights that benchmarks and experiments share.
package workload

import (
	"math"
	"math/rand/v2"
)

// Kind is a family of weights.
type Kind struct {
	Name string
	// Weight returns a weight for item i of n.
	Weight func(r *rand.Rand, i, n int) float64
}

var (
	// Noisy weights are uniform in [0, n).
	Noisy = Kind{"Noisy", func(r *rand.Rand, _, n int) float64 { return r.Float64() * float64(n) }}

	// Skewed weights are integers k ≥ 1, with probability proportional to 1/k².
	Skewed = Kind{"Skewed", func(r *rand.Rand, _, _ int) float64 {
		for {
			// ⌊1/u⌋ is k with probability 1/(k(k+1)); thin that to 1/(2k²).
			k := math.Floor(1 / (1 - r.Float64()))
			if r.Float64()*2*k < k+1 {
				return k
			}
		}
	}}

	// Delta weights are uniform in [0, 1), except for the last, which is n.
	Delta = Kind{"Delta", func(r *rand.Rand, i, n int) float64 {
		if i == n-1 {
			return float64(n)
		}
		return r.Float64()
	}}

	// Lognormal weights are e^2z, for a standard normal z. Their last bits vary by platform.
	Lognormal = Kind{"Lognormal", func(r *rand.Rand, _, _ int) float64 { return math.Exp(2 * r.NormFloat64()) }}

	// Spread weights range evenly over 600 orders of magnitude.
	Spread = Kind{"Spread", func(r *rand.Rand, _, _ int) float64 {
		return math.Ldexp(1+float64(r.Float64()), r.IntN(2000)-1000)
	}}

	// Paper lists the three kinds of the paper's section 7.
	Paper = []Kind{Noisy, Skewed, Delta}
)

// Weights returns n weights of this kind.
func (k Kind) Weights(n int, seed uint64) []float64 {
	r := rand.New(rand.NewPCG(seed, 0))
	weights := make([]float64, n)
	for i := range weights {
		weights[i] = k.Weight(r, i, n)
	}
	return weights
}

// Change gives an item a new weight.
type Change struct {
	Index  int
	Weight float64
}

// Changes fills dst with changes to random items of n, which keep the weights of
// this kind. Replaying them would set items to the weights they already have, so
// a benchmark needs fresh ones for every pass.
func (k Kind) Changes(r *rand.Rand, n int, dst []Change) {
	for j := range dst {
		i := r.IntN(n)
		dst[j] = Change{i, k.Weight(r, i, n)}
	}
}
