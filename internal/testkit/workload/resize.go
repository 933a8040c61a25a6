package workload

import "math/rand/v2"

// Resizable has the methods of a sampler that a [ResizeProgram] calls.
type Resizable interface {
	Sample(src rand.Source) (index int, ok bool)
	Insert(weight float64) (index int, err error)
	Remove(index int) error
}

// A ResizeProgram changes the number of items by a factor of ten. Unlike a [Program] it ends, so it
// is timed as a whole.
type ResizeProgram struct {
	Name string

	// Grows selects what a step does after its draw. If Grows is true, the step inserts an item.
	// Otherwise it removes an item, which is chosen without regard to the weights.
	Grows bool
}

// ResizePrograms lists the growing and the shrinking program.
var ResizePrograms = []ResizeProgram{{"Growing", true}, {"Shrinking", false}}

// A ResizePlan holds the precomputed input of a [ResizeProgram]. It can be run any number of times.
type ResizePlan struct {
	Initial []float64 // the weights with which the sampler must start

	insertions []float64 // the weights to insert
	removals   []int     // the indices to remove
}

// Plan returns the input for a run that starts with n items. The weights are [HalfNormal].
func (p ResizeProgram) Plan(n int, seed uint64) ResizePlan {
	if p.Grows {
		weights := HalfNormal.Weights(10*n, seed)
		return ResizePlan{Initial: weights[:n], insertions: weights[n:]}
	}
	order := rand.New(rand.NewPCG(seed, 1)).Perm(n)
	return ResizePlan{Initial: HalfNormal.Weights(n, seed), removals: order[n/10:]}
}

// Steps returns the number of steps in one run.
func (p ResizePlan) Steps() int { return len(p.insertions) + len(p.removals) }

// Run runs all steps on s, which must hold the weights p.Initial.
func (p ResizePlan) Run(s Resizable, src rand.Source) {
	for _, weight := range p.insertions {
		s.Sample(src)
		_, err := s.Insert(weight)
		must(err)
	}
	for _, index := range p.removals {
		s.Sample(src)
		must(s.Remove(index))
	}
}
