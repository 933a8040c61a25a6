// Gillespie simulates a reaction network by the direct method: the sampler holds
// each reaction's propensity, and its total sets the time to the next event.
//
// The network is a chain, ∅ → S₀ → S₁ → … → ∅. In the long run the count of each
// species is Poisson, with mean and variance both inflow/rate.
package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/examples/internal/cli"
)

const inflow = 20.0

// rates[i] is how fast one molecule of species i reacts.
var rates = []float64{1, 2, 0.5, 4}

// simulate returns the mean and the variance over time of each species' count.
func simulate(duration float64, seed uint64) (mean, variance []float64, err error) {
	// Reaction i consumes species i-1 and makes species i, where those exist.
	reactions, err := weighted.New(append([]float64{inflow}, make([]float64, len(rates))...))
	if err != nil {
		return nil, nil, err
	}
	counts := make([]float64, len(rates))
	add := func(species int, delta float64) error {
		if species < 0 || species == len(rates) {
			return nil
		}
		counts[species] += delta
		return reactions.Update(species+1, rates[species]*counts[species])
	}

	r := rand.New(weighted.NewSource(seed))
	mean, variance = make([]float64, len(rates)), make([]float64, len(rates))
	for now := 0.0; now < duration; {
		wait := min(r.ExpFloat64()/reactions.Total(), duration-now)
		for i, n := range counts {
			mean[i] += n * wait / duration
			variance[i] += n * n * wait / duration
		}
		now += wait
		fired, _ := reactions.Sample(r) // the inflow is always positive
		if err := errors.Join(add(fired-1, -1), add(fired, +1)); err != nil {
			return nil, nil, err
		}
	}
	for i := range variance {
		variance[i] -= mean[i] * mean[i]
	}
	return mean, variance, nil
}

func main() {
	cli.Example{
		About:    "A chain of reactions, by Gillespie's method: each species' count, whose mean and variance should both be the theory's.",
		SizeFlag: "duration", SizeUsage: "time to simulate, at about 100 reactions a unit", Size: 50_000, MinSize: 1,
		Run: run,
	}.Main("gillespie")
}

func run(out *strings.Builder, seed uint64, duration int) error {
	mean, variance, err := simulate(float64(duration), seed)
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "species  theory    mean  variance")
	for i, rate := range rates {
		fmt.Fprintf(out, "%7d %7.2f %7.2f %9.2f\n", i, inflow/rate, mean[i], variance[i])
	}
	return nil
}
