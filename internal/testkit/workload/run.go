package workload

import (
	"math"
	"math/rand/v2"
)

// Sampler has the methods of a sampler that a [Program] calls.
type Sampler interface {
	Sample(src rand.Source) (index int, ok bool)
	Update(index int, weight float64) error
}

// A Program is an endless loop that draws from a sampler and updates it. Like a real simulation, it
// usually updates the items that it draws. So the distribution of its weights changes over time,
// which does not happen with the updates of [Kind.FillUpdates].
type Program struct {
	Name string

	// start fills r.Weights with the initial weights, and returns the body of the loop.
	start func(r *Run) (step func())
}

// A Run is the state of a running [Program].
type Run struct {
	Weights     []float64 // a copy of the weights in the sampler
	Step        func()    // makes one draw and the updates that belong to it
	FailedDraws int       // the number of draws that returned no item, or an item of weight 0

	sampler Sampler
	src     rand.Source // for the sampler
	random  *rand.Rand  // for the program's own decisions
}

// Start starts the program with n items. It calls construct once to create the sampler.
func (p Program) Start(n int, construct func(weights []float64) Sampler) *Run {
	r := &Run{
		Weights: make([]float64, n),
		src:     rand.NewPCG(1, 2),
		random:  rand.New(rand.NewPCG(3, 4)),
	}
	r.Step = p.start(r)
	r.sampler = construct(r.Weights)
	return r
}

// draw returns an item from the sampler. If the sampler fails, draw counts the failure and returns
// an arbitrary item, so that the program can continue.
func (r *Run) draw() int {
	index, ok := r.sampler.Sample(r.src)
	if !ok || r.Weights[index] == 0 {
		r.FailedDraws++
		return r.uniformIndex()
	}
	return index
}

// uniformIndex returns a random item without regard to the weights.
func (r *Run) uniformIndex() int { return r.random.IntN(len(r.Weights)) }

// set updates a weight in the sampler and in r.Weights.
func (r *Run) set(index int, weight float64) {
	r.Weights[index] = weight
	must(r.sampler.Update(index, weight))
}

// fill sets every initial weight to a result of next.
func (r *Run) fill(next func() float64) {
	for i := range r.Weights {
		r.Weights[i] = next()
	}
}

// constant returns a generator that always returns weight.
func constant(weight float64) func() float64 { return func() float64 { return weight } }

// nearOne returns a weight that is uniform in [0.5, 1.5).
func (r *Run) nearOne() float64 { return 0.5 + r.random.Float64() }

// logUniform returns a generator of weights that are spread evenly over the given number of decades
// below 1. The weights come from a precomputed table, so that a step spends most of its time in the
// sampler.
func (r *Run) logUniform(decades float64) func() float64 {
	const size = 1 << 12
	table := new([size]float64)
	for i := range table {
		table[i] = math.Pow(10, -decades*r.random.Float64())
	}
	return func() float64 { return table[r.random.Uint64()%size] }
}

// must panics if a sampler has rejected a valid call.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

func boolToInt(b bool) int {
	if b {
		return 1
	}
	return 0
}
