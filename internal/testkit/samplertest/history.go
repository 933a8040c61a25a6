package samplertest

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/ledger"
)

// Regimes are the kinds of weight that histories use. They give the same weights
// on every platform.
var Regimes = []func(r *rand.Rand) float64{
	// ordinary
	func(r *rand.Rand) float64 { return r.Float64() * 100 },
	// integers, and zero
	func(r *rand.Rand) float64 { return float64(r.IntN(9)) },
	// powers of two and their neighbours
	func(r *rand.Rand) float64 {
		return math.Float64frombits(math.Float64bits(math.Ldexp(1, r.IntN(7)-3)) + r.Uint64N(3) - 1)
	},
	// subnormal, or just normal
	func(r *rand.Rand) float64 { return math.Float64frombits(r.Uint64() >> (10 + r.IntN(54))) },
	// near MaxFloat64
	func(r *rand.Rand) float64 {
		return math.Float64frombits(math.Float64bits(math.MaxFloat64) - r.Uint64()>>(9+r.IntN(56)))
	},
	// the whole range
	func(r *rand.Rand) float64 { return math.Float64frombits(r.Uint64N(0x7ff << 52)) },
	// a heavy tail
	func(r *rand.Rand) float64 { return 1 / (1 - float64(r.Float64())) },
}

// free marks an index of the model that is not in use.
const free = -1.0

// History makes calls on a sampler and on a plain slice, and compares the two
// after every one.
type History struct {
	Sampler Sampler

	// Changed, if set, is called after each Insert, Update and Remove.
	Changed func(old, weight float64)

	// Scale multiplies the number of items, which is otherwise up to about 80.
	Scale int

	t      testing.TB
	sub    Subject
	model  []float64
	regime int
	r      *rand.Rand
	calls  int
}

// NewHistory starts from a subject's zero value.
func NewHistory(t testing.TB, sub Subject) *History {
	return &History{Sampler: sub.Zero(), Scale: 1, t: t, sub: sub}
}

// RandomProgram returns a program of n steps for Replay.
func RandomProgram(seed uint64, n int) []byte {
	r, program := Seeded(seed), make([]byte, 2*n)
	for i := range program {
		program[i] = byte(r.Uint64())
	}
	return program
}

// Replay runs a program: any bytes, read in pairs of an operation and the seed of
// its arguments. It stops early after maxCalls calls.
func (h *History) Replay(program []byte, maxCalls int) {
	for ; len(program) >= 2 && h.calls < maxCalls; program = program[2:] {
		h.r = Seeded(uint64(program[1])<<32 | uint64(len(h.model)))
		h.step(program[0] % 64)
	}
}

// Resize inserts items of a regime, or removes random ones, until there are n.
// It updates an item after each.
func (h *History) Resize(n, regime int) {
	h.regime, h.r = regime, Seeded(uint64(h.calls))
	for h.Sampler.Len() != n {
		if h.Sampler.Len() < n {
			h.insert(h.weight())
		} else {
			h.remove(h.index())
		}
		h.update(h.index(), h.weight())
	}
}

// Load replaces the contents by n weights of a regime.
func (h *History) Load(n, regime int) {
	h.regime, h.r = regime, Seeded(uint64(h.calls))
	h.reset(n)
	h.check()
}

func (h *History) reset(n int) {
	h.model = make([]float64, n)
	for i := range h.model {
		h.model[i] = h.weight()
	}
	require.NoError(h.t, h.Sampler.(Full).Reset(h.model))
}

func (h *History) step(op byte) {
	maxItems := 80 * h.Scale
	switch {
	case op < 12:
		h.insert(h.weight())
	case op < 28:
		h.update(h.index(), h.weight())
	case op < 30:
		h.update(h.index(), 0)
	case op < 38:
		h.remove(h.index())
	case op < 42:
		h.regime = h.r.IntN(len(Regimes))
	case op < 45:
		for k := h.r.IntN(30 * h.Scale); k >= 0 && len(h.model) < maxItems; k-- {
			h.insert(h.weight())
		}
	case op < 52: // move the mean up or down, an item at a time
		factor := []float64{0.25, 0.4, 0.7, 1.5, 2.5, 4}[h.r.IntN(6)]
		for _, i := range h.r.Perm(len(h.model))[h.r.IntN(len(h.model)/2+1):] {
			h.update(i, min(math.Abs(h.model[i])*factor, math.MaxFloat64))
		}
	case op < 53:
		for _, i := range h.r.Perm(len(h.model)) {
			h.remove(i)
		}
	case op < 54:
		for _, i := range h.r.Perm(len(h.model)) {
			h.update(i, 0)
		}
	case op < 55:
		h.refuse([]float64{math.NaN(), math.Inf(1), -1}[h.r.IntN(3)])
	case op < 59 || h.sub.Clone == nil:
		h.draw()
	default:
		h.stepFull(op-59, h.Sampler.(Full))
		h.check()
	}
}

func (h *History) stepFull(op byte, s Full) {
	switch op {
	case 0, 1:
		h.reset(h.r.IntN(60 * h.Scale))
	case 2:
		s.Grow(h.r.IntN(200))
	case 3:
		h.Sampler = h.sub.Clone(s)
		require.Equal(h.t, Draws(s, Seeded(1), 20), Draws(h.Sampler, Seeded(1), 20))
		// Spoil the original in place, to show up any memory that the two share.
		require.NoError(h.t, s.Reset(Repeat(3, len(h.model))))
	case 4:
		data, err := s.MarshalBinary()
		require.NoError(h.t, err)
		require.NoError(h.t, s.UnmarshalBinary(data))
	}
}

func (h *History) weight() float64 { return Regimes[h.regime](h.r) }

// index is now and then out of range.
func (h *History) index() int { return h.r.IntN(len(h.model)+2) - 1 }

func (h *History) has(i int) bool { return i >= 0 && i < len(h.model) && h.model[i] != free }

func (h *History) insert(w float64) {
	want := slices.Index(h.model, free)
	if want < 0 {
		want, h.model = len(h.model), append(h.model, free)
	}
	got, err := h.Sampler.Insert(w)
	require.NoError(h.t, err)
	require.Equal(h.t, want, got)
	h.record(want, w)
}

func (h *History) update(i int, w float64) { h.expect(h.Sampler.Update(i, w), i, w) }

func (h *History) remove(i int) { h.expect(h.Sampler.Remove(i), i, free) }

func (h *History) expect(err error, i int, w float64) {
	if !h.has(i) {
		require.ErrorIs(h.t, err, ledger.ErrNotFound)
		return
	}
	require.NoError(h.t, err)
	h.record(i, w)
}

func (h *History) record(i int, w float64) {
	old := h.model[i]
	h.model[i] = w
	if h.Changed != nil {
		h.Changed(max(old, 0), max(w, 0))
	}
	h.check()
}

func (h *History) refuse(w float64) {
	_, err := h.Sampler.Insert(w)
	require.ErrorIs(h.t, err, ledger.ErrInvalidWeight)
	require.Error(h.t, h.Sampler.Update(h.index(), w))
	h.check()
}

func (h *History) draw() {
	if !slices.ContainsFunc(h.model, func(w float64) bool { return w > 0 }) {
		RequireNothingToDraw(h.t, h.Sampler)
		return
	}
	for _, i := range Draws(h.Sampler, h.r, h.r.IntN(40)) {
		if !h.has(i) || h.model[i] == 0 {
			h.t.Fatalf("drew %d from %v", i, h.model)
		}
	}
}

func (h *History) check() {
	h.calls++
	s, total := h.Sampler, new(big.Int)
	var want, got []int
	for i, w := range h.model {
		stored, ok := s.Weight(i)
		if ok != (w != free) || math.Float64bits(stored) != math.Float64bits(max(w, 0)) {
			h.t.Fatalf("Weight(%d) = %v, %v; the model has %v", i, stored, ok, w)
		}
		if ok {
			want = append(want, i)
			total.Add(total, Units(w))
		}
	}
	for i, w := range s.All() {
		if got = append(got, i); !h.has(i) || math.Float64bits(w) != math.Float64bits(h.model[i]) {
			h.t.Fatalf("All yields %d, %v; the model has %v", i, w, h.model)
		}
	}
	if !slices.Equal(want, got) || s.Len() != len(want) || s.Total() != Round(total) {
		h.t.Fatalf("indices %v, Len %d, Total %v; want %v, Total %v", got, s.Len(), s.Total(), want, Round(total))
	}
	h.sub.Inspect(h.t, s)
}
