// Package workload generates the inputs that tests, benchmarks and experiments share: families of
// weights, and simulated programs that draw from a sampler and modify it. All of them are seeded,
// so every run gets the same input.
//
// A "decade" is a factor of ten.
package workload

import (
	"math"
	"math/rand/v2"
)

// A Kind is a family of weights.
type Kind struct {
	Name string

	// Weight returns a random weight for item i in a sampler of n items.
	Weight func(r *rand.Rand, i, n int) float64
}

var (
	// Noisy weights are uniform in [0, n).
	Noisy = Kind{"Noisy", func(r *rand.Rand, _, n int) float64 { return r.Float64() * float64(n) }}

	// Skewed weights are integers k ≥ 1, with probability proportional to 1/k².
	Skewed = Kind{"Skewed", func(r *rand.Rand, _, _ int) float64 {
		// This is rejection sampling. If u is uniform in (0, 1], then ⌊1/u⌋ equals k with
		// probability 1/(k(k+1)). Accepting k with probability (k+1)/(2k) leaves 1/(2k²).
		for {
			k := math.Floor(1 / (1 - r.Float64()))
			if r.Float64()*2*k < k+1 {
				return k
			}
		}
	}}

	// Delta weights are uniform in [0, 1), except for the last weight, which is n.
	Delta = Kind{"Delta", func(r *rand.Rand, i, n int) float64 {
		if i == n-1 {
			return float64(n)
		}
		return r.Float64()
	}}

	// Lognormal weights are exp(2z), for a standard normal z. Their last bits vary by platform.
	Lognormal = Kind{"Lognormal", func(r *rand.Rand, _, _ int) float64 {
		return math.Exp(2 * r.NormFloat64())
	}}

	// HalfNormal weights are |z|, for a standard normal z.
	HalfNormal = Kind{"HalfNormal", func(r *rand.Rand, _, _ int) float64 {
		return math.Abs(r.NormFloat64())
	}}

	// Spread weights are spread evenly over 600 orders of magnitude.
	Spread = Kind{"Spread", func(r *rand.Rand, _, _ int) float64 {
		return math.Ldexp(1+float64(r.Float64()), r.IntN(2000)-1000)
	}}

	// PaperKinds lists the three kinds that section 7 of Allendorf's paper uses.
	PaperKinds = []Kind{Noisy, Skewed, Delta}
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

// An Update holds the arguments of one call to a sampler's Update method.
type Update struct {
	Index  int
	Weight float64
}

// FillUpdates fills dst with updates for a sampler of n items. Each update gives a random item a
// new weight of this kind, so the distribution of the weights stays the same.
//
// A benchmark must call FillUpdates again for every pass. If it repeated the same updates, many of
// them would set an item to the weight that it already has, which costs almost nothing.
func (k Kind) FillUpdates(r *rand.Rand, n int, dst []Update) {
	for j := range dst {
		i := r.IntN(n)
		dst[j] = Update{i, k.Weight(r, i, n)}
	}
}
