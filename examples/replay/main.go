// Replay implements prioritized experience replay, in the proportional variant of Schaul et al.,
// "Prioritized Experience Replay" (ICLR 2016). The replay buffer is in buffer.go.
//
// This file uses the buffer to learn the state values of a random walk by temporal-difference
// learning. From each of the states 1 to 5, the walk steps left or right with equal probability. It
// ends in state 0 with a reward of 0, or in state 6 with a reward of 1. The true value of state s
// is therefore s/6.
package main

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/examples/internal/cli"
)

const (
	goal        = 6 // the state that gives the reward
	capacity    = 1 << 16
	batchSize   = 8
	initialBeta = 0.4 // The exponent of the importance weights rises linearly from here to 1.
)

// A transition is one step of the walk.
type transition struct{ from, to int }

// learn returns the estimated value of each state after the given number of steps.
func learn(steps int, seed uint64) ([]float64, error) {
	r := rand.New(weighted.NewSource(seed))
	replay := newBuffer(capacity)
	batch := make([]sample, batchSize)
	values := make([]float64, goal+1)
	values[goal] = 1 // The value of a final state is its reward.
	state := goal / 2
	for step := 1; step <= steps; step++ {
		next := state + 2*r.IntN(2) - 1
		if err := replay.add(transition{state, next}); err != nil {
			return nil, err
		}
		state = next
		if state == 0 || state == goal {
			state = goal / 2
		}

		beta := initialBeta + (1-initialBeta)*float64(step)/float64(steps)
		if err := replay.sampleBatch(r, beta, batch); err != nil {
			return nil, err
		}
		learningRate := 10 / float64(1000+step)
		for _, s := range batch {
			t := replay.transitions[s.index]
			tdError := values[t.to] - values[t.from]
			values[t.from] += learningRate * s.importance * tdError
			if err := replay.setError(s.index, tdError); err != nil {
				return nil, err
			}
		}
	}
	return values, nil
}

func main() {
	cli.Example{
		Name:        "replay",
		Summary:     "Learns the state values of a random walk with prioritized experience replay.",
		SizeFlag:    "steps",
		SizeUsage:   "number of steps of the walk; one batch is replayed after each step",
		DefaultSize: 200_000,
		MinSize:     1,
		Run:         run,
	}.Main()
}

func run(out *strings.Builder, seed uint64, steps int) error {
	values, err := learn(steps, seed)
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "state  true value  learned value")
	for state := 1; state < goal; state++ {
		fmt.Fprintf(out, "%5d %11.3f %14.3f\n", state, float64(state)/goal, values[state])
	}
	return nil
}
