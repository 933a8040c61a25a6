package workload

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Stepped is what a Program needs of a sampler.
type Stepped interface {
	Sample(src rand.Source) (index int, ok bool)
	Update(index int, weight float64) error
}

// A Program changes the items that it draws, as simulations do. So its weights do not keep
// one distribution, as they do under Kind.Changes.
type Program struct {
	Name string
	// start sets the first weights, and returns the step that follows for ever.
	start func(r *Run) (step func())
}

// Programs lists them all.
var Programs = []Program{
	{"Lattice", lattice},
	{"Annealing", annealing},
	{"Bandit", bandit},
	{"Recency", recency},
	{"Queue", queue},
	{"Reactions", reactions},
	{"Gibbs", gibbs},
}

// A Run is a Program under way.
type Run struct {
	Weights []float64 // what the sampler has been given
	Step    func()    // makes one draw, and the updates that go with it
	Misses  int       // draws that gave no item, or one of weight 0

	sampler Stepped
	src     rand.Source
	random  *rand.Rand
}

// Start begins a seeded run of n items on the sampler that construct returns.
func (p Program) Start(n int, construct func(weights []float64) Stepped) *Run {
	r := &Run{Weights: make([]float64, n), src: rand.NewPCG(1, 2), random: rand.New(rand.NewPCG(3, 4))}
	r.Step = p.start(r)
	r.sampler = construct(r.Weights)
	return r
}

func (r *Run) draw() int {
	index, ok := r.sampler.Sample(r.src)
	if !ok || r.Weights[index] == 0 {
		r.Misses++
		return r.any()
	}
	return index
}

func (r *Run) any() int { return r.random.IntN(len(r.Weights)) }

func (r *Run) set(index int, weight float64) {
	r.Weights[index] = weight
	if err := r.sampler.Update(index, weight); err != nil {
		panic(err)
	}
}

// decades returns a function that gives weights spread evenly over so many decades below 1.
// They come from a table, so that a step's time is mostly the sampler's.
func (r *Run) decades(span float64) func() float64 {
	const size = 1 << 12
	table := new([size]float64)
	for i := range table {
		table[i] = math.Pow(10, -span*r.random.Float64())
	}
	return func() float64 { return table[r.random.Uint64()%size] }
}

// lattice is kinetic Monte Carlo for a ring of spins. A site flips at a rate of its own, from
// 12 decades, times 100 for each neighbour that it differs from. A flip changes three rates,
// and gives the site a new rate of its own, as in a trap model of a glass.
func lattice(r *Run) func() {
	n, ownRate := len(r.Weights), r.decades(12)
	spins, own := make([]uint8, n), make([]float64, n)
	before := func(i int) int { return i - 1 + n*boolToInt(i == 0) }
	after := func(i int) int { return i + 1 - n*boolToInt(i == n-1) }
	byConflicts := [...]float64{1, 1e2, 1e4}
	rate := func(i int) float64 {
		return own[i] * byConflicts[(spins[i]^spins[before(i)])+(spins[i]^spins[after(i)])]
	}
	for i := range n {
		spins[i], own[i] = uint8(r.random.IntN(2)), ownRate()
	}
	for i := range n {
		r.Weights[i] = rate(i)
	}
	return func() {
		i := r.draw()
		spins[i] ^= 1
		own[i] = ownRate()
		for _, site := range [...]int{before(i), i, after(i)} {
			r.set(site, rate(site))
		}
	}
}

func boolToInt(b bool) int {
	if b {
		return 1
	}
	return 0
}

// annealing draws a move in proportion to e^(-cost/temperature), and gives it and one other new
// costs. In each round of 20n steps it cools, until the weights span 40 decades.
func annealing(r *Run) func() {
	const stages = 20
	var byStage [stages]func() float64
	for stage := range byStage {
		byStage[stage] = r.decades(2 * float64(stage+1))
	}
	for i := range r.Weights {
		r.Weights[i] = byStage[0]()
	}
	stage, left := 0, len(r.Weights)
	return func() {
		r.set(r.draw(), byStage[stage]())
		r.set(r.any(), byStage[stage]())
		left--
		if left == 0 {
			stage, left = (stage+1)%stages, len(r.Weights)
		}
	}
}

// bandit multiplies the drawn arm's weight by a factor for a win or a loss, so the best arms
// come to dominate. An arm that has gained 30 decades is used up, and a new one takes its place.
func bandit(r *Run) func() {
	chances := make([]float64, len(r.Weights))
	for i := range chances {
		r.Weights[i], chances[i] = 1, r.random.Float64()
	}
	factors := [...]float64{0.8, 1.1}
	return func() {
		i := r.draw()
		weight := r.Weights[i] * factors[boolToInt(r.random.Float64() < chances[i])]
		if weight > 1e30 || weight < 1e-3 {
			weight, chances[i] = 1, r.random.Float64()
		}
		r.set(i, weight)
	}
}

// recency is a cache whose keys are drawn by how lately they were used. Each step uses the drawn
// key and one other, which get the newest weight. That doubles every n/16 steps, and all the
// weights are scaled down before it overflows.
func recency(r *Run) func() {
	growth, newest := math.Pow(2, 16/float64(len(r.Weights))), 1.0
	for i := range r.Weights {
		r.Weights[i] = 1
	}
	return func() {
		newest *= growth
		r.set(r.draw(), newest)
		r.set(r.any(), newest)
		if newest > 0x1p500 {
			newest *= 0x1p-500
			for i, w := range r.Weights {
				r.set(i, w*0x1p-500)
			}
		}
	}
}

// queue serves jobs by lot, with priorities from 6 decades. It serves until a hundredth are left,
// and then takes two jobs for each that it serves, until it is full again.
func queue(r *Run) func() {
	priority, n := r.decades(6), len(r.Weights)
	for i := range r.Weights {
		r.Weights[i] = priority()
	}
	vacant, filling := make([]int, 0, n), false
	return func() {
		served := r.draw()
		r.set(served, 0)
		vacant = append(vacant, served)
		filling = len(vacant) >= n-1-n/100 || filling && len(vacant) > 1
		for range 2 * boolToInt(filling) {
			r.set(vacant[len(vacant)-1], priority())
			vacant = vacant[:len(vacant)-1]
		}
	}
}

// reactions is Gillespie's direct method, on a chain of species. Each pair of neighbours turns into the
// next pair and back, with a constant from 6 decades. A reaction changes four counts by one, and so
// ten rates a little. No count falls below 1.
func reactions(r *Run) func() {
	n, constant := len(r.Weights), r.decades(6)
	counts, constants := slices.Repeat([]float64{50}, n/2+4), make([]float64, n)
	for i := range constants {
		constants[i] = constants[i&^1]
		if i%2 == 0 {
			constants[i] = constant()
		}
	}
	// Reaction i takes species i/2 + 2·(i%2) and the one after it.
	taken := func(i int) int { return i/2 + 2*(i%2) }
	rate := func(i int) float64 { return constants[i] * counts[taken(i)] * counts[taken(i)+1] }
	for i := range n {
		r.Weights[i] = rate(i)
	}
	return func() {
		fired := r.draw()
		from, to := taken(fired), taken(fired^1)
		if counts[from] > 1 && counts[from+1] > 1 {
			counts[from]--
			counts[from+1]--
			counts[to]++
			counts[to+1]++
		}
		first := fired / 2
		for pair := first - 1; pair <= first+3; pair++ {
			for _, i := range [...]int{2 * pair, 2*(pair-2) + 1} {
				if i >= 0 && i < n {
					r.set(i, rate(i))
				}
			}
		}
	}
}

// gibbs sweeps over the points of a mixture, ten for each cluster. A point leaves its cluster, and joins
// one that is drawn by its size, plus a prior.
func gibbs(r *Run) func() {
	const prior = 0.5
	n := len(r.Weights)
	clusters, point := make([]int32, 10*n), 0
	for i := range r.Weights {
		r.Weights[i] = prior
	}
	for k := range clusters {
		clusters[k] = int32(r.random.IntN(1 + r.any()))
		r.Weights[clusters[k]]++
	}
	return func() {
		left := int(clusters[point])
		r.set(left, r.Weights[left]-1)
		joined := r.draw()
		r.set(joined, r.Weights[joined]+1)
		clusters[point] = int32(joined)
		point = (point + 1) % len(clusters)
	}
}
