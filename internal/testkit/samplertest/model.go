package samplertest

// This file implements model-based testing. A test makes the same calls on a sampler and on a
// model, which is a plain slice of weights, and compares the two after every call.
//
// The calls come from a byte string, so that a fuzzer can generate them. Each pair of bytes is one
// operation. The first byte selects the operation, and the second byte seeds its arguments. Every
// byte string is valid.

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/store"
)

// An operation is one step of a test. Some operations make many calls on the sampler.
type operation int

const (
	insertOne operation = iota
	updateOne
	zeroOne
	removeOne
	switchGenerator
	insertMany
	scaleMany
	removeAll
	zeroAll
	useInvalidWeight
	drawSome

	// The remaining operations need a sampler that implements [FullSampler].
	resetAll
	growCapacity
	switchToClone
	saveAndLoad
)

// operationTable maps a byte to an operation. An operation that should be frequent appears many
// times. Changing this table changes the meaning of the saved fuzzer inputs.
var operationTable = func() (table []operation) {
	frequencies := [...]int{
		insertOne: 12, updateOne: 16, zeroOne: 2, removeOne: 8, switchGenerator: 4,
		insertMany: 3, scaleMany: 7, removeAll: 1, zeroAll: 1, useInvalidWeight: 1,
		drawSome: 4, resetAll: 2, growCapacity: 1, switchToClone: 1, saveAndLoad: 1,
	}
	for op, frequency := range frequencies {
		table = append(table, slices.Repeat([]operation{operation(op)}, frequency)...)
	}
	return table
}()

func decodeOperation(b byte) operation { return operationTable[int(b)%len(operationTable)] }

// RandomOperations returns n random operations for [ModelChecker.Replay].
func RandomOperations(seed uint64, n int) []byte {
	r := NewRand(seed)
	ops := make([]byte, 2*n)
	for i := range ops {
		ops[i] = byte(r.Uint64())
	}
	return ops
}

// PreserveSize edits ops in place so that a large sampler stays large, and returns ops. Operations
// that would discard all items become single updates. So do most of the operations that scale many
// weights, which would otherwise use up the limit on calls before other operations get their turn.
func PreserveSize(ops []byte) []byte {
	for i := 0; i < len(ops); i += 2 {
		op := decodeOperation(ops[i])
		if op == removeAll || op == resetAll || op == scaleMany && i%5 != 0 {
			ops[i] = byte(slices.Index(operationTable, updateOne))
		}
	}
	return ops
}

// freeIndex is the value that the model has at an index that is not in use.
const freeIndex = -1.0

// A ModelChecker makes calls on a sampler and on a model. After every call, it checks that the two
// agree and that the invariants of the sampler hold.
type ModelChecker struct {
	Sampler Sampler

	// OnModify, if it is not nil, is called after each successful Insert, Update and Remove. An
	// item that does not exist counts as having weight 0.
	OnModify func(old, weight float64)

	// Scale multiplies the number of items. With the default of 1, there are up to about 80.
	Scale int

	t         testing.TB
	sub       Subject
	model     []float64  // the weights by index, or freeIndex
	total     big.Int    // the sum of the model's weights, as a fixed-point number
	generator int        // the index in WeightGenerators of the function that generates new weights
	r         *rand.Rand // generates the arguments of the current operation
	calls     int        // the number of calls that have been checked
}

// NewModelChecker returns a ModelChecker that starts with the zero value of a sampler type.
func NewModelChecker(t testing.TB, sub Subject) *ModelChecker {
	return &ModelChecker{Sampler: sub.Zero(), Scale: 1, t: t, sub: sub}
}

// Replay runs the operations that are encoded in ops. It stops early once c has checked maxCalls
// calls in total.
func (c *ModelChecker) Replay(ops []byte, maxCalls int) {
	for ; len(ops) >= 2 && c.calls < maxCalls; ops = ops[2:] {
		c.r = NewRand(uint64(ops[1])<<32 | uint64(len(c.model)))
		c.apply(decodeOperation(ops[0]))
	}
}

// Resize inserts items or removes random items until there are n. It updates a random item after
// each insertion or removal. The new weights come from WeightGenerators[generator].
func (c *ModelChecker) Resize(n, generator int) {
	c.useGenerator(generator)
	for c.Sampler.Len() != n {
		if c.Sampler.Len() < n {
			c.insert(c.randomWeight())
		} else {
			c.remove(c.randomIndex())
		}
		c.update(c.randomIndex(), c.randomWeight())
	}
}

// ResetTo resets the sampler to n weights from WeightGenerators[generator].
func (c *ModelChecker) ResetTo(n, generator int) {
	c.useGenerator(generator)
	c.reset(n)
	c.check()
}

func (c *ModelChecker) useGenerator(generator int) {
	c.generator = generator
	c.r = NewRand(uint64(c.calls))
}

func (c *ModelChecker) apply(op operation) {
	if op >= resetAll && c.sub.Clone == nil {
		op = drawSome
	}
	switch op {
	case insertOne:
		c.insert(c.randomWeight())
	case updateOne:
		c.update(c.randomIndex(), c.randomWeight())
	case zeroOne:
		c.update(c.randomIndex(), 0)
	case removeOne:
		c.remove(c.randomIndex())
	case switchGenerator:
		c.generator = c.r.IntN(len(WeightGenerators))
	case insertMany:
		for k := c.r.IntN(30 * c.Scale); k >= 0 && len(c.model) < 80*c.Scale; k-- {
			c.insert(c.randomWeight())
		}
	case scaleMany: // moves the mean up or down, by updating at least half of the items
		factor := []float64{0.25, 0.4, 0.7, 1.5, 2.5, 4}[c.r.IntN(6)]
		for _, i := range c.r.Perm(len(c.model))[c.r.IntN(len(c.model)/2+1):] {
			c.update(i, min(math.Abs(c.model[i])*factor, math.MaxFloat64))
		}
	case removeAll:
		for _, i := range c.r.Perm(len(c.model)) {
			c.remove(i)
		}
	case zeroAll:
		for _, i := range c.r.Perm(len(c.model)) {
			c.update(i, 0)
		}
	case useInvalidWeight:
		c.requireRejected([]float64{math.NaN(), math.Inf(1), -1}[c.r.IntN(3)])
	case drawSome:
		c.draw()
	default:
		c.applyToFullSampler(op, c.Sampler.(FullSampler))
		c.check()
	}
}

func (c *ModelChecker) applyToFullSampler(op operation, s FullSampler) {
	switch op {
	case resetAll:
		c.reset(c.r.IntN(60 * c.Scale))
	case growCapacity:
		s.Grow(c.r.IntN(200))
	case switchToClone:
		c.Sampler = c.sub.Clone(s)
		require.Equal(c.t, Draws(s, NewRand(1), 20), Draws(c.Sampler, NewRand(1), 20))
		// Overwrite the original. If the clone shares memory with it, the next check fails.
		require.NoError(c.t, s.Reset(Repeat(3, len(c.model))))
	case saveAndLoad:
		data, err := s.MarshalBinary()
		require.NoError(c.t, err)
		require.NoError(c.t, s.UnmarshalBinary(data))
	}
}

func (c *ModelChecker) randomWeight() float64 { return WeightGenerators[c.generator](c.r) }

// randomIndex returns an index that is sometimes free or out of range.
func (c *ModelChecker) randomIndex() int { return c.r.IntN(len(c.model)+2) - 1 }

func (c *ModelChecker) inUse(i int) bool {
	return i >= 0 && i < len(c.model) && c.model[i] != freeIndex
}

func (c *ModelChecker) reset(n int) {
	c.model = make([]float64, n)
	c.total.SetInt64(0)
	for i := range c.model {
		c.model[i] = c.randomWeight()
		c.total.Add(&c.total, ToFixedPoint(c.model[i]))
	}
	require.NoError(c.t, c.Sampler.(FullSampler).Reset(c.model))
}

func (c *ModelChecker) insert(w float64) {
	want := slices.Index(c.model, freeIndex)
	if want < 0 {
		want = len(c.model)
		c.model = append(c.model, freeIndex)
	}
	got, err := c.Sampler.Insert(w)
	require.NoError(c.t, err)
	require.Equal(c.t, want, got)
	c.setModel(want, w)
}

func (c *ModelChecker) update(i int, w float64) { c.checkResult(c.Sampler.Update(i, w), i, w) }

func (c *ModelChecker) remove(i int) { c.checkResult(c.Sampler.Remove(i), i, freeIndex) }

// checkResult checks the result of an Update or a Remove of index i. If the call should have
// succeeded, checkResult sets the model's value to w.
func (c *ModelChecker) checkResult(err error, i int, w float64) {
	if !c.inUse(i) {
		require.ErrorIs(c.t, err, store.ErrNotFound)
		return
	}
	require.NoError(c.t, err)
	c.setModel(i, w)
}

// setModel sets the model's value at index i to a weight or to freeIndex, and checks the sampler.
func (c *ModelChecker) setModel(i int, value float64) {
	old, weight := max(c.model[i], 0), max(value, 0)
	c.model[i] = value
	c.total.Sub(&c.total, ToFixedPoint(old))
	c.total.Add(&c.total, ToFixedPoint(weight))
	if c.OnModify != nil {
		c.OnModify(old, weight)
	}
	c.check()
}

func (c *ModelChecker) requireRejected(w float64) {
	_, err := c.Sampler.Insert(w)
	require.ErrorIs(c.t, err, store.ErrInvalidWeight)
	require.Error(c.t, c.Sampler.Update(c.randomIndex(), w))
	c.check()
}

// draw checks that the sampler returns only items of positive weight.
func (c *ModelChecker) draw() {
	if !slices.ContainsFunc(c.model, func(w float64) bool { return w > 0 }) {
		RequireNothingToDraw(c.t, c.Sampler)
		return
	}
	for _, i := range Draws(c.Sampler, c.r, c.r.IntN(40)) {
		if !c.inUse(i) || c.model[i] == 0 {
			c.t.Fatalf("drew %d from %v", i, c.model)
		}
	}
}

// check compares Weight, All, Len and Total with the model, and checks the sampler's invariants.
func (c *ModelChecker) check() {
	c.calls++
	s := c.Sampler
	var wantIndices, gotIndices []int
	for i, w := range c.model {
		stored, ok := s.Weight(i)
		if ok != (w != freeIndex) || math.Float64bits(stored) != math.Float64bits(max(w, 0)) {
			c.t.Fatalf("Weight(%d) = %v, %v; the model has %v", i, stored, ok, w)
		}
		if ok {
			wantIndices = append(wantIndices, i)
		}
	}
	for i, w := range s.All() {
		gotIndices = append(gotIndices, i)
		if !c.inUse(i) || math.Float64bits(w) != math.Float64bits(c.model[i]) {
			c.t.Fatalf("All yields %d, %v; the model has %v", i, w, c.model)
		}
	}
	wantTotal := FromFixedPoint(&c.total)
	if !slices.Equal(wantIndices, gotIndices) || s.Len() != len(wantIndices) || s.Total() != wantTotal {
		c.t.Fatalf("indices %v, Len %d, Total %v; want indices %v, Total %v",
			gotIndices, s.Len(), s.Total(), wantIndices, wantTotal)
	}
	c.sub.CheckInvariants(c.t, s)
}
