package workload

import (
	"math"
	"slices"
)

// Programs lists simplified versions of seven real applications. Their number of items is fixed.
var Programs = []Program{
	{"Lattice", lattice},
	{"Annealing", annealing},
	{"Bandit", bandit},
	{"Recency", recency},
	{"Queue", queue},
	{"Reactions", reactions},
	{"Gibbs", gibbs},
}

// lattice is kinetic Monte Carlo for a ring of spins. Each site has a base rate, and the base rates
// are spread over 12 decades. A site flips at its base rate, times 100 for each neighbor with the
// opposite spin. So a flip changes three rates. The flipped site also gets a new base rate, as in a
// trap model of a glass.
func lattice(r *Run) func() {
	n := len(r.Weights)
	newBaseRate := r.logUniform(12)
	spins := make([]uint8, n)
	baseRates := make([]float64, n)
	left := func(i int) int { return i - 1 + n*boolToInt(i == 0) }
	right := func(i int) int { return i + 1 - n*boolToInt(i == n-1) }
	factors := [...]float64{1, 1e2, 1e4} // indexed by the number of opposite neighbors
	rate := func(i int) float64 {
		return baseRates[i] * factors[(spins[i]^spins[left(i)])+(spins[i]^spins[right(i)])]
	}
	for i := range n {
		spins[i] = uint8(r.random.IntN(2))
		baseRates[i] = newBaseRate()
	}
	for i := range n {
		r.Weights[i] = rate(i)
	}
	return func() {
		i := r.draw()
		spins[i] ^= 1
		baseRates[i] = newBaseRate()
		for _, site := range [...]int{left(i), i, right(i)} {
			r.set(site, rate(site))
		}
	}
}

// annealing is simulated annealing. A step draws a move with probability proportional to
// exp(-cost/temperature), and gives that move and one other move new costs. The temperature falls
// for 20n steps, until the weights cover 40 decades, and then the schedule starts again.
func annealing(r *Run) func() {
	const stages = 20
	var newWeight [stages]func() float64
	for stage := range newWeight {
		newWeight[stage] = r.logUniform(2 * float64(stage+1))
	}
	r.fill(newWeight[0])
	stage := 0
	stepsLeft := len(r.Weights)
	return func() {
		r.set(r.draw(), newWeight[stage]())
		r.set(r.uniformIndex(), newWeight[stage]())
		stepsLeft--
		if stepsLeft == 0 {
			stage = (stage + 1) % stages
			stepsLeft = len(r.Weights)
		}
	}
}

// bandit is a multi-armed bandit with multiplicative weights. The weight of the drawn arm rises
// after a win and falls after a loss, so the best arms come to dominate. When a weight has risen by
// 30 decades or fallen by 3, a new arm replaces the old arm.
func bandit(r *Run) func() {
	winProbabilities := make([]float64, len(r.Weights))
	for i := range winProbabilities {
		r.Weights[i] = 1
		winProbabilities[i] = r.random.Float64()
	}
	factors := [...]float64{0.8, 1.1} // for a loss and for a win
	return func() {
		i := r.draw()
		weight := r.Weights[i] * factors[boolToInt(r.random.Float64() < winProbabilities[i])]
		if weight > 1e30 || weight < 1e-3 {
			weight = 1
			winProbabilities[i] = r.random.Float64()
		}
		r.set(i, weight)
	}
}

// recency is a cache in which recently used keys are more likely to be drawn. A step uses the drawn
// key and one other key, and gives both the newest weight. The newest weight doubles every n/16
// steps. All weights are scaled down before the newest weight can overflow.
func recency(r *Run) func() {
	growth := math.Pow(2, 16/float64(len(r.Weights)))
	newest := 1.0
	r.fill(constant(1))
	return func() {
		newest *= growth
		r.set(r.draw(), newest)
		r.set(r.uniformIndex(), newest)
		if newest > 0x1p500 {
			newest *= 0x1p-500
			for i, w := range r.Weights {
				r.set(i, w*0x1p-500)
			}
		}
	}
}

// queue is a lottery scheduler whose priorities are spread over 6 decades. It serves jobs until a
// hundredth of them are left. Then it admits two jobs for each job that it serves, until the queue
// is full again.
func queue(r *Run) func() {
	n := len(r.Weights)
	newPriority := r.logUniform(6)
	r.fill(newPriority)
	vacant := make([]int, 0, n)
	filling := false
	return func() {
		served := r.draw()
		r.set(served, 0)
		vacant = append(vacant, served)
		filling = len(vacant) >= n-1-n/100 || filling && len(vacant) > 1
		for range 2 * boolToInt(filling) {
			r.set(vacant[len(vacant)-1], newPriority())
			vacant = vacant[:len(vacant)-1]
		}
	}
}

// reactions is Gillespie's direct method on a chain of chemical species. Reaction 2k turns species
// k and k+1 into species k+2 and k+3, and reaction 2k+1 is its reverse. Both have the same rate
// constant, and the constants are spread over 6 decades. A reaction changes four counts by one, so
// it changes ten rates slightly. No count falls below 1.
func reactions(r *Run) func() {
	n := len(r.Weights)
	newConstant := r.logUniform(6)
	counts := slices.Repeat([]float64{50}, n/2+4)
	constants := make([]float64, n)
	for i := range constants {
		constants[i] = constants[i&^1]
		if i%2 == 0 {
			constants[i] = newConstant()
		}
	}
	// Reaction i consumes species reactant(i) and reactant(i)+1.
	reactant := func(i int) int { return i/2 + 2*(i%2) }
	rate := func(i int) float64 {
		return constants[i] * counts[reactant(i)] * counts[reactant(i)+1]
	}
	for i := range n {
		r.Weights[i] = rate(i)
	}
	return func() {
		fired := r.draw()
		from, to := reactant(fired), reactant(fired^1)
		if counts[from] > 1 && counts[from+1] > 1 {
			counts[from]--
			counts[from+1]--
			counts[to]++
			counts[to+1]++
		}
		// The counts of species first to first+3 may have changed. Five pairs of adjacent species
		// include one of them, and each pair is consumed by one forward and one reverse reaction.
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

// gibbs is Gibbs sampling for a mixture model with n clusters and 10n points. A step takes the next
// point out of its cluster, and puts it into a cluster that is drawn with probability proportional
// to its size plus a prior.
func gibbs(r *Run) func() {
	const prior = 0.5
	r.fill(constant(prior))
	clusterOf := make([]int32, 10*len(r.Weights))
	for point := range clusterOf {
		clusterOf[point] = int32(r.random.IntN(1 + r.uniformIndex()))
		r.Weights[clusterOf[point]]++
	}
	point := 0
	return func() {
		from := int(clusterOf[point])
		r.set(from, r.Weights[from]-1)
		to := r.draw()
		r.set(to, r.Weights[to]+1)
		clusterOf[point] = int32(to)
		point = (point + 1) % len(clusterOf)
	}
}
