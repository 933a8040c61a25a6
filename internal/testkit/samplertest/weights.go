package samplertest

import (
	"math"
	"math/rand/v2"
)

// These constants are the indices of [WeightGenerators].
const (
	Ordinary        = iota // uniform in [0, 100)
	SmallIntegers          // 0 to 8
	NearPowersOfTwo        // a power of two, or one of the two adjacent floats
	NearSubnormal          // subnormal, or among the smallest normal floats
	NearOverflow           // close to math.MaxFloat64
	WholeRange             // any finite float that is not negative
	HeavyTail              // Pareto distributed, with shape 1
)

// WeightGenerators has one function for each kind of weight that is likely to expose a bug. Each
// function returns a random weight, and gives the same results on every platform.
var WeightGenerators = []func(r *rand.Rand) float64{
	Ordinary:      func(r *rand.Rand) float64 { return r.Float64() * 100 },
	SmallIntegers: func(r *rand.Rand) float64 { return float64(r.IntN(9)) },
	NearPowersOfTwo: func(r *rand.Rand) float64 {
		power := math.Ldexp(1, r.IntN(7)-3)
		return math.Float64frombits(math.Float64bits(power) + r.Uint64N(3) - 1)
	},
	NearSubnormal: func(r *rand.Rand) float64 {
		return math.Float64frombits(r.Uint64() >> (10 + r.IntN(54)))
	},
	NearOverflow: func(r *rand.Rand) float64 {
		return math.Float64frombits(math.Float64bits(math.MaxFloat64) - r.Uint64()>>(9+r.IntN(56)))
	},
	WholeRange: func(r *rand.Rand) float64 { return math.Float64frombits(r.Uint64N(0x7ff << 52)) },
	HeavyTail:  func(r *rand.Rand) float64 { return 1 / (1 - float64(r.Float64())) },
}

// ForEachGenerator calls test once for each function in [WeightGenerators], with n weights from
// that function. About a sixth of the weights are replaced by 0, but the last weight is always
// positive.
func ForEachGenerator(n int, test func(weights []float64)) {
	r := NewRand(uint64(n))
	for _, generate := range WeightGenerators {
		weights := make([]float64, n)
		for weights[n-1] == 0 {
			for i := range weights {
				weights[i] = generate(r)
				if r.IntN(6) == 0 {
					weights[i] = 0
				}
			}
		}
		test(weights)
	}
}
