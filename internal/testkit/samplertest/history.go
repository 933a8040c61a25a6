package samplertest

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/store"
)

// The kinds of weight that histories use.
const (
	Ordinary = iota
	SmallIntegers
	NearPowersOfTwo
	NearSubnormal
	NearOverflow
	WholeRange
	HeavyTail
)

// Regimes make weights of each kind, the same on every platform.
var Regimes = []func(r *rand.Rand) float64{
	Ordinary:      func(r *rand.Rand) float64 { return r.Float64() * 100 },
	SmallIntegers: func(r *rand.Rand) float64 { return float64(r.IntN(9)) },
	NearPowersOfTwo: func(r *rand.Rand) float64 {
		return math.Float64frombits(math.Float64bits(math.Ldexp(1, r.IntN(7)-3)) + r.Uint64N(3) - 1)
	},
	NearSubnormal: func(r *rand.Rand) float64 { return math.Float64frombits(r.Uint64() >> (10 + r.IntN(54))) },
	NearOverflow: func(r *rand.Rand) float64 {
		return math.Float64frombits(math.Float64bits(math.MaxFloat64) - r.Uint64()>>(9+r.IntN(56)))
	},
	WholeRange: func(r *rand.Rand) float64 { return math.Float64frombits(r.Uint64N(0x7ff << 52)) },
	HeavyTail:  func(r *rand.Rand) float64 { return 1 / (1 - float64(r.Float64())) },
}

// An operation is one step of a history.
type operation int

const (
	insertOne operation = iota
	updateOne
	zeroOne
	removeOne
	changeRegime
	insertMany
	moveMean
	removeAll
	zeroAll
	giveBadWeight
	drawSome
	resetAll // this and the rest need a Full sampler
	growRoom
	switchToClone
	reloadSnapshot
)

// operations has each one as often as it is to come up. A byte of a program is an index here.
var operations = func() (all []operation) {
	for op, often := range [...]int{
		insertOne: 12, updateOne: 16, zeroOne: 2, removeOne: 8, changeRegime: 4, insertMany: 3, moveMean: 7, removeAll: 1,
		zeroAll: 1, giveBadWeight: 1, drawSome: 4, resetAll: 2, growRoom: 1, switchToClone: 1, reloadSnapshot: 1,
	} {
		all = append(all, slices.Repeat([]operation{operation(op)}, often)...)
	}
	return all
}()

func operationOf(b byte) operation { return operations[int(b)%len(operations)] }

// KeepingSize turns into single updates the steps of a program that would empty the sampler, and
// most of those that change all its weights, so that it takes more kinds of step at its size.
func KeepingSize(program []byte) []byte {
	for i := 0; i < len(program); i += 2 {
		if op := operationOf(program[i]); op == removeAll || op == resetAll || op == moveMean && i%5 != 0 {
			program[i] = byte(slices.Index(operations, updateOne))
		}
	}
	return program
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
	total  big.Int // of the model, in Units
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
		h.step(operationOf(program[0]))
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
	h.total.SetInt64(0)
	for i := range h.model {
		h.model[i] = h.weight()
		h.total.Add(&h.total, Units(h.model[i]))
	}
	require.NoError(h.t, h.Sampler.(Full).Reset(h.model))
}

func (h *History) step(op operation) {
	maxItems := 80 * h.Scale
	if op >= resetAll && h.sub.Clone == nil {
		op = drawSome
	}
	switch op {
	case insertOne:
		h.insert(h.weight())
	case updateOne:
		h.update(h.index(), h.weight())
	case zeroOne:
		h.update(h.index(), 0)
	case removeOne:
		h.remove(h.index())
	case changeRegime:
		h.regime = h.r.IntN(len(Regimes))
	case insertMany:
		for k := h.r.IntN(30 * h.Scale); k >= 0 && len(h.model) < maxItems; k-- {
			h.insert(h.weight())
		}
	case moveMean: // up or down, an item at a time
		factor := []float64{0.25, 0.4, 0.7, 1.5, 2.5, 4}[h.r.IntN(6)]
		for _, i := range h.r.Perm(len(h.model))[h.r.IntN(len(h.model)/2+1):] {
			h.update(i, min(math.Abs(h.model[i])*factor, math.MaxFloat64))
		}
	case removeAll:
		for _, i := range h.r.Perm(len(h.model)) {
			h.remove(i)
		}
	case zeroAll:
		for _, i := range h.r.Perm(len(h.model)) {
			h.update(i, 0)
		}
	case giveBadWeight:
		h.refuse([]float64{math.NaN(), math.Inf(1), -1}[h.r.IntN(3)])
	case drawSome:
		h.draw()
	default:
		h.stepFull(op, h.Sampler.(Full))
		h.check()
	}
}

func (h *History) stepFull(op operation, s Full) {
	switch op {
	case resetAll:
		h.reset(h.r.IntN(60 * h.Scale))
	case growRoom:
		s.Grow(h.r.IntN(200))
	case switchToClone:
		h.Sampler = h.sub.Clone(s)
		require.Equal(h.t, Draws(s, Seeded(1), 20), Draws(h.Sampler, Seeded(1), 20))
		// Spoil the original in place, to show up any memory that the two share.
		require.NoError(h.t, s.Reset(Repeat(3, len(h.model))))
	case reloadSnapshot:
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
		require.ErrorIs(h.t, err, store.ErrNotFound)
		return
	}
	require.NoError(h.t, err)
	h.record(i, w)
}

func (h *History) record(i int, w float64) {
	old := h.model[i]
	h.model[i] = w
	h.total.Sub(&h.total, Units(max(old, 0))).Add(&h.total, Units(max(w, 0)))
	if h.Changed != nil {
		h.Changed(max(old, 0), max(w, 0))
	}
	h.check()
}

func (h *History) refuse(w float64) {
	_, err := h.Sampler.Insert(w)
	require.ErrorIs(h.t, err, store.ErrInvalidWeight)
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
	s, total := h.Sampler, &h.total
	var want, got []int
	for i, w := range h.model {
		stored, ok := s.Weight(i)
		if ok != (w != free) || math.Float64bits(stored) != math.Float64bits(max(w, 0)) {
			h.t.Fatalf("Weight(%d) = %v, %v; the model has %v", i, stored, ok, w)
		}
		if ok {
			want = append(want, i)
		}
	}
	for i, w := range s.All() {
		got = append(got, i)
		if !h.has(i) || math.Float64bits(w) != math.Float64bits(h.model[i]) {
			h.t.Fatalf("All yields %d, %v; the model has %v", i, w, h.model)
		}
	}
	if !slices.Equal(want, got) || s.Len() != len(want) || s.Total() != Round(total) {
		h.t.Fatalf("indices %v, Len %d, Total %v; want %v, Total %v", got, s.Len(), s.Total(), want, Round(total))
	}
	h.sub.Inspect(h.t, s)
}
