// Replay learns the values of a random walk's states from a prioritized experience
// replay buffer: transitions are replayed in proportion to a power of their last
// error, and importance weights undo the bias that this brings.
//
// The walk steps left or right from states 1 to 5, ends at 0 or 6, and pays 1 at 6.
// The value of state s is s/6.
package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/examples/internal/cli"
)

const (
	goal        = 6
	capacity    = 1 << 16
	batchSize   = 8
	alpha       = 0.6  // how strongly errors set priorities
	minError    = 0.01 // so that every transition can be replayed
	newPriority = 1    // about the most that an error can give
)

type transition struct{ from, to int }

// buffer keeps the latest transitions, each at the index of its priority.
type buffer struct {
	priorities  weighted.LogCascade
	transitions [capacity]transition
	added       int
}

func (b *buffer) add(t transition) (err error) {
	slot := b.added % capacity
	if b.added < capacity {
		_, err = b.priorities.Insert(newPriority)
	} else {
		err = b.priorities.Update(slot, newPriority)
	}
	b.transitions[slot] = t
	b.added++
	return err
}

// learn returns the estimated value of each state.
func learn(steps int, seed uint64) (values [goal + 1]float64, err error) {
	src, b := weighted.NewSource(seed), new(buffer)
	r, state := rand.New(src), goal/2
	values[goal] = 1
	var batch [batchSize]int
	var priorities [batchSize]float64
	for step := range steps {
		next := state + 2*r.IntN(2) - 1
		if err := b.add(transition{state, next}); err != nil {
			return values, err
		}
		state = next
		if state == 0 || state == goal {
			state = goal / 2
		}

		b.priorities.SampleInto(src, batch[:])
		mean := b.priorities.Total() / float64(b.priorities.Len())
		rate := 10 / float64(1000+step)
		for k, i := range batch {
			priority, _ := b.priorities.Weight(i)
			t, importance := b.transitions[i], mean/priority
			miss := values[t.to] - values[t.from]
			values[t.from] += rate * importance * miss
			priorities[k] = math.Pow(math.Abs(miss)+minError, alpha)
		}
		if err := weighted.UpdateMany(&b.priorities, batch[:], priorities[:]); err != nil {
			return values, err
		}
	}
	return values, nil
}

func main() {
	cli.Example{
		About:    "Prioritized experience replay: the values learned for a random walk's states, beside the true ones.",
		SizeFlag: "steps", SizeUsage: "steps of the walk, each followed by a batch of replays", Size: 200_000, MinSize: 1,
		Run: run,
	}.Main("replay")
}

func run(out *strings.Builder, seed uint64, steps int) error {
	values, err := learn(steps, seed)
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "state  theory  learned")
	for state := 1; state < goal; state++ {
		fmt.Fprintf(out, "%5d %7.3f %8.3f\n", state, float64(state)/goal, values[state])
	}
	return nil
}
