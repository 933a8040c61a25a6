package main

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/weighted/weighted"
)

const (
	alpha   = 0.6  // the exponent that turns an error into a priority: 0 gives uniform sampling
	epsilon = 0.01 // added to each error, so that every transition can be replayed
)

// A buffer holds the most recent transitions for prioritized experience replay. The priority of a
// transition grows with its temporal-difference error, which is called its error here.
type buffer struct {
	transitions []transition        // a ring buffer
	priorities  weighted.BinaryTree // the priority of transitions[i] is at index i
	maxPriority float64             // the greatest priority so far
	added       int                 // the number of calls to add
}

func newBuffer(capacity int) *buffer {
	return &buffer{transitions: make([]transition, capacity), maxPriority: 1}
}

// add stores a transition, and replaces the oldest transition if the buffer is full. The new
// transition gets the greatest priority so far, because its error is not yet known.
func (b *buffer) add(t transition) error {
	index := b.added % len(b.transitions)
	b.transitions[index] = t
	b.added++
	if index < b.priorities.Len() {
		return b.priorities.Update(index, b.maxPriority)
	}
	_, err := b.priorities.Insert(b.maxPriority) // Insert uses the lowest free index.
	return err
}

// A sample is the index of a transition to replay, with its importance weight.
type sample struct {
	index      int
	importance float64
}

// sampleBatch fills batch by stratified sampling: it divides the total priority into len(batch)
// equal ranges, and draws one transition from each range.
//
// The importance weight of a transition that has probability P among N transitions is (N·P)^-beta.
// With beta = 1 it fully corrects the bias of prioritized sampling. The weights are divided by the
// maximum in the batch, so that they only ever scale a learning step down.
func (b *buffer) sampleBatch(r *rand.Rand, beta float64, batch []sample) error {
	maxImportance := 0.0
	for k := range batch {
		index, ok := b.priorities.Quantile((float64(k) + r.Float64()) / float64(len(batch)))
		if !ok {
			return errors.New("the replay buffer is empty")
		}
		priority, _ := b.priorities.Weight(index)
		probability := priority / b.priorities.Total()
		importance := math.Pow(float64(b.priorities.Len())*probability, -beta)
		batch[k] = sample{index, importance}
		maxImportance = max(maxImportance, importance)
	}
	for k := range batch {
		batch[k].importance /= maxImportance
	}
	return nil
}

// setError sets the priority of a transition from its latest temporal-difference error. It fails if
// tdError is NaN or infinite, which happens when learning diverges.
//
// Call it before the next add, which may replace the transition at index.
func (b *buffer) setError(index int, tdError float64) error {
	priority := math.Pow(math.Abs(tdError)+epsilon, alpha)
	if err := b.priorities.Update(index, priority); err != nil {
		return err
	}
	b.maxPriority = max(b.maxPriority, priority)
	return nil
}
