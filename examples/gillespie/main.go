// Gillespie simulates a network of chemical reactions with Gillespie's direct method. A sampler
// holds the propensity of each reaction, which is the rate at which the reaction currently fires.
// The total of the propensities determines the time until the next reaction, and a draw determines
// which reaction it is.
//
// The network is a chain, ∅ → S₀ → S₁ → … → ∅. In the long run, the number of molecules of species
// i has a Poisson distribution, whose mean and variance are both inflow/rates[i].
package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/examples/internal/cli"
)

// inflow is the rate at which molecules of species 0 are created.
const inflow = 20.0

// rates[i] is the rate at which one molecule of species i reacts.
var rates = []float64{1, 2, 0.5, 4}

// simulate returns the mean and the variance, over time, of the molecule count of each species.
func simulate(duration float64, seed uint64) (mean, variance []float64, err error) {
	// Reaction i turns a molecule of species i-1 into a molecule of species i. The first reaction
	// consumes nothing, and the last reaction produces nothing.
	propensities := make([]float64, len(rates)+1)
	propensities[0] = inflow
	reactions, err := weighted.New(propensities)
	if err != nil {
		return nil, nil, err
	}

	// addMolecules updates the count of a species, and the propensity of the reaction that consumes
	// the species.
	counts := make([]float64, len(rates))
	addMolecules := func(species int, delta float64) error {
		if species < 0 || species == len(rates) {
			return nil // beyond the ends of the chain
		}
		counts[species] += delta
		return reactions.Update(species+1, rates[species]*counts[species])
	}

	r := rand.New(weighted.NewSource(seed))
	mean = make([]float64, len(rates))
	meanSquare := make([]float64, len(rates))
	for now := 0.0; now < duration; {
		wait := min(r.ExpFloat64()/reactions.Total(), duration-now)
		for i, n := range counts {
			mean[i] += n * wait / duration
			meanSquare[i] += n * n * wait / duration
		}
		now += wait
		fired, ok := reactions.Sample(r)
		if !ok {
			break // No reaction can fire. This happens only in a network without inflow.
		}
		if err := errors.Join(addMolecules(fired-1, -1), addMolecules(fired, +1)); err != nil {
			return nil, nil, err
		}
	}

	variance = make([]float64, len(rates))
	for i := range variance {
		variance[i] = meanSquare[i] - mean[i]*mean[i]
	}
	return mean, variance, nil
}

func main() {
	cli.Example{
		Name:        "gillespie",
		Summary:     "Simulates a chain of chemical reactions with Gillespie's direct method.",
		SizeFlag:    "duration",
		SizeUsage:   "units of time to simulate; about 100 reactions fire in each unit",
		DefaultSize: 50_000,
		MinSize:     1,
		Run:         run,
	}.Main()
}

func run(out *strings.Builder, seed uint64, duration int) error {
	mean, variance, err := simulate(float64(duration), seed)
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "Molecule counts. In theory, the mean and the variance both equal the expected value.")
	fmt.Fprintln(out, "species  expected    mean  variance")
	for i, rate := range rates {
		fmt.Fprintf(out, "%7d %9.2f %7.2f %9.2f\n", i, inflow/rate, mean[i], variance[i])
	}
	return nil
}
