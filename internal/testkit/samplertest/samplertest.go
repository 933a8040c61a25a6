// Package samplertest is the test support that all samplers share: the
// conformance suite, a model to replay histories against, and scripted sources.
// It does not import package weighted, so that package's own tests can use it.
package samplertest

import (
	"flag"
	"iter"
	"math"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// Sampler has the methods of weighted.Sampler.
type Sampler interface {
	Sample(src rand.Source) (index int, ok bool)
	SampleInto(src rand.Source, dst []int) (ok bool)
	Update(index int, weight float64) error
	Insert(weight float64) (index int, err error)
	Remove(index int) error
	Weight(index int) (weight float64, ok bool)
	Total() float64
	Len() int
	All() iter.Seq2[int, float64]
}

// Subject is a type under test.
type Subject struct {
	Name string
	New  func(weights []float64) (Sampler, error)
	Zero func() Sampler

	// Clone is nil for a type that has no Clone, Reset, Grow and snapshots.
	Clone func(Sampler) Sampler

	// Inspect checks the type's internal invariants.
	Inspect func(testing.TB, Sampler)
}

// Full has the methods of a type whose Subject has Clone.
type Full interface {
	Sampler
	Reset(weights []float64) error
	Grow(n int)
	MarshalBinary() ([]byte, error)
	UnmarshalBinary(data []byte) error
}

// Must returns a sampler that holds weights.
func (sub Subject) Must(t testing.TB, weights ...float64) Sampler {
	t.Helper()
	s, err := sub.New(weights)
	require.NoError(t, err)
	return s
}

// Long reports whether the environment variable WEIGHTED_LONG is set, which asks for the long runs.
var Long = os.Getenv("WEIGHTED_LONG") != ""

// Race reports whether the race detector is on.
var Race = buildSetting("-race") == "true"

func buildSetting(key string) string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == key {
				return setting.Value
			}
		}
	}
	return ""
}

// Effort returns how much of something to try: a little in the short loop, and all of it if Long.
func Effort(short, long int) int {
	if Long {
		return long
	}
	return short
}

// Main is TestMain for a package that reads probabilities back. That makes much garbage beside a
// small heap, and at the usual setting a third of the time goes to collecting it. Benchmarks
// keep that setting, since users have it.
func Main(m *testing.M) {
	flag.Parse()
	if flag.Lookup("test.bench").Value.String() == "" {
		debug.SetGCPercent(800)
	}
	m.Run()
}

// NeedLong skips a test in the short loop.
func NeedLong(t *testing.T) {
	if !Long {
		t.Skip("set WEIGHTED_LONG to run it")
	}
}

// NeedPools skips a test that needs a pool to give back what it was given.
func NeedPools(t *testing.T) {
	if Race {
		t.Skip("the race detector makes pools forget")
	}
}

// NeedGoCommand skips a test that runs the go command, where an emulator may be in use. It skips
// it under the race detector too, which would not see into what the command builds.
func NeedGoCommand(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("an emulator cannot run the go command")
	}
	if Race {
		t.Skip("the run without the race detector checks the same")
	}
}

// Seeded returns a fresh generator.
func Seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x5eed)) }

// Repeat returns n copies of w.
func Repeat(w float64, n int) []float64 { return slices.Repeat([]float64{w}, n) }

// Draws returns n draws by Sample and then n by SampleInto.
func Draws(s Sampler, src rand.Source, n int) []int {
	drawn := make([]int, 2*n)
	for i := range n {
		drawn[i], _ = s.Sample(src)
	}
	s.SampleInto(src, drawn[n:])
	return drawn
}

// UnitExp is the exponent of the unit that Units counts in, which is finer than
// anything in a sampler's tables.
const UnitExp = -1200

// Units returns w / 2^UnitExp.
func Units(w float64) *big.Int {
	fraction, exp := math.Frexp(w)
	return new(big.Int).Lsh(big.NewInt(int64(fraction*(1<<53))), uint(exp-53-UnitExp))
}

// TotalUnits returns the sum of a sampler's weights, in Units.
func TotalUnits(s Sampler) *big.Int {
	total := new(big.Int)
	for _, w := range s.All() {
		total.Add(total, Units(w))
	}
	return total
}

// Round returns the float64 nearest to a number of Units.
func Round(units *big.Int) float64 {
	f := new(big.Float).SetInt(units)
	rounded, _ := f.SetMantExp(f, UnitExp).Float64()
	return rounded
}

// Masses are the items' probabilities up to a common factor.
type Masses map[int]*big.Int

// Add adds amount·2^shift to an item's mass.
func (m Masses) Add(item int, amount uint64, shift int) {
	if m[item] == nil {
		m[item] = new(big.Int)
	}
	if amount == 0 {
		return
	}
	zeros := bits.TrailingZeros64(amount)
	if shift+zeros < 0 {
		panic("samplertest: a mass is not a whole number")
	}
	term := new(big.Int).SetUint64(amount >> zeros)
	m[item].Add(m[item], term.Lsh(term, uint(shift+zeros)))
}

// RequireWithin checks that each item's probability differs from its share of the
// weight by 2^-precision at most, and that only items of positive weight have any.
func (m Masses) RequireWithin(t testing.TB, s Sampler, precision uint) {
	t.Helper()
	m.compare(t, s, func(gap, whole *big.Int) bool { return gap.Lsh(gap, precision).CmpAbs(whole) <= 0 })
}

// RequireExact checks that each item's probability is its share of the weight.
func (m Masses) RequireExact(t testing.TB, s Sampler) {
	t.Helper()
	m.compare(t, s, func(gap, _ *big.Int) bool { return gap.Sign() == 0 })
}

// compare calls allowed with each item's error, as the fraction gap/whole.
func (m Masses) compare(t testing.TB, s Sampler, allowed func(gap, whole *big.Int) bool) {
	t.Helper()
	all, total := new(big.Int), TotalUnits(s)
	for item, mass := range m {
		if w, _ := s.Weight(item); w == 0 && mass.Sign() != 0 {
			t.Fatalf("item %d has no weight, but can be drawn", item)
		}
		all.Add(all, mass)
	}
	require.Equal(t, total.Sign(), all.Sign(), "whether there is anything to draw")
	whole := new(big.Int).Mul(all, total)
	for item, w := range s.All() {
		gap := Units(w)
		gap.Mul(gap, all)
		if m[item] != nil {
			gap.Sub(gap, new(big.Int).Mul(m[item], total))
		}
		if !allowed(gap, whole) {
			t.Fatalf("item %d of weight %v does not get its share", item, w)
		}
	}
}
