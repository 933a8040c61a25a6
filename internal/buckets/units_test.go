package buckets

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// For every capacity, the test tries weights at and next to whole numbers of units.
func TestScaledRoundsEveryWeightUp(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 2))
	for exp := UnitBits - 1023; exp <= 1023; exp++ {
		scale := ScaleFor(int32(exp))
		for _, amount := range []float64{
			0x1p-60, 0.5, 1, 2, 3, OneBucket - 1, OneBucket, 3 * OneBucket, MaxScaled - 1, MaxScaled,
			float64(1 + r.Int64N(1<<r.IntN(52))), math.Ldexp(1+r.Float64(), r.IntN(52)),
		} {
			center := math.Ldexp(amount, exp-UnitBits)
			for _, w := range []float64{math.Nextafter(center, 0), center, math.Nextafter(center, math.Inf(1))} {
				if w == 0 || w > math.MaxFloat64 {
					continue
				}
				want := max(math.Ceil(math.Ldexp(w, UnitBits-exp)), 1)
				got := Scaled(w, scale)
				valid := got < MaxScaled
				if valid != (want <= MaxScaled) || valid && Units(got)+1 != Units(want) {
					t.Fatalf("%x in buckets of 2^%d is scaled to %x, and its units are %x", w, exp, got, want)
				}
			}
		}
	}
}

func TestUnitsOfRoundsUp(t *testing.T) {
	for _, exp := range []int{-1050, 0, 1000} {
		// Each weight, given in buckets, maps to its number of full buckets and its threshold.
		for buckets, want := range map[float64][2]int{
			0x1p-20:     {0, 0},
			0.5:         {0, 1<<15 - 1},
			1:           {0, 1<<16 - 1},
			3 + 0x1p-20: {3, 0},
		} {
			u := UnitsOf(math.Ldexp(buckets, exp), int32(exp))
			require.Equal(t, want, [2]int{u.FullBuckets(), int(u.Threshold())})
		}
	}
}
