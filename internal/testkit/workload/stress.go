package workload

// This file has the inputs that are most likely to make a sampler slow: totals that swing by many
// orders of magnitude, weights that go to 0 and back, and weights at the ends of the float64 range.

import "math"

// StressPrograms lists programs that each repeat one pattern of updates. They need at least two
// items.
var StressPrograms = []Program{
	{"Attachment", attachment},
	{"Replay", replay},
	{"Halving", halving},
	{"DrainAndRefill", drainAndRefill},
	{"Rates17Decades", ratesOver(17)},
	{"Rates43Decades", ratesOver(43)},
	{"Rates260Decades", ratesOver(260)},
	{"BoostSometimes", boostSometimes},
	{"BoostEveryDraw", boostEveryDraw},
	{"OneActiveItem", oneActiveItem},
}

// attachment is preferential attachment: it adds 1 to the weight of the drawn item.
func attachment(r *Run) func() {
	r.fill(constant(1))
	return func() {
		i := r.draw()
		r.set(i, r.Weights[i]+1)
	}
}

// replay is a prioritized replay buffer: it gives the drawn item a new priority.
func replay(r *Run) func() {
	r.fill(r.nearOne)
	return func() { r.set(r.draw(), 0.01+r.random.Float64()) }
}

// halving halves the weight of the drawn item. A weight that has become tiny starts again at 1.
func halving(r *Run) func() {
	r.fill(r.nearOne)
	return func() {
		i := r.draw()
		weight := r.Weights[i] / 2
		if weight < 1e-200 {
			weight = 1
		}
		r.set(i, weight)
	}
}

// drainAndRefill alternates between two phases. The first phase draws half of the items and sets
// their weights to 0. The second phase gives every item a new weight, with one draw per update.
func drainAndRefill(r *Run) func() {
	n := len(r.Weights)
	r.fill(r.nearOne)
	next := -n / 2 // negative in the first phase, and the item to refill in the second
	return func() {
		drawn := r.draw()
		if next < 0 {
			r.set(drawn, 0)
		} else {
			r.set(next, r.nearOne())
		}
		next++
		if next == n {
			next = -n / 2
		}
	}
}

// ratesOver returns a program that resembles kinetic Monte Carlo at a low temperature. It gives the
// drawn item and one other item new rates, which are spread over the given number of decades. The
// drawn item usually has most of the weight, so the total swings at almost every step.
func ratesOver(decades float64) func(*Run) func() {
	return func(r *Run) func() {
		newRate := r.logUniform(decades)
		r.fill(newRate)
		return func() {
			r.set(r.draw(), newRate())
			r.set(r.uniformIndex(), newRate())
		}
	}
}

// boostSometimes switches the weight of item 0 between 1 and 1e9 every 64 steps. The other steps
// give another item a new weight near 1.
func boostSometimes(r *Run) func() {
	r.fill(r.nearOne)
	step := 0
	return func() {
		r.draw()
		switch step % 128 {
		case 0:
			r.set(0, 1e9)
		case 64:
			r.set(0, 1)
		default:
			r.set(1+r.random.IntN(len(r.Weights)-1), r.nearOne())
		}
		step++
	}
}

// boostEveryDraw is a scheduler that raises a random job to weight 1e18 for a single draw.
func boostEveryDraw(r *Run) func() {
	r.fill(r.nearOne)
	return func() {
		i := r.uniformIndex()
		r.set(i, 1e18)
		r.draw()
		r.set(i, r.nearOne())
	}
}

// oneActiveItem starts with all weights at 0. A step raises one weight, draws that item, and sets
// the weight back to 0.
func oneActiveItem(r *Run) func() {
	newWeight := r.logUniform(17)
	return func() {
		r.set(r.uniformIndex(), newWeight())
		r.set(r.draw(), 0)
	}
}

// Bursts lists programs that make all of their updates in a single step, and never draw. Call Step
// once and then time draws from the sampler, to see whether the updates have left it in a slow
// state. The programs need at least two items.
var Bursts = []Program{
	{"Nothing", boostRepeatedly(0)},
	{"FourBoosts", boostRepeatedly(4)},
	{"ManyBoosts", boostRepeatedly(100_000)},
	{"HeaviestZeroed", zeroHeaviest},
	{"DecayToSubnormals", decayToSubnormals},
	{"TotalOverflows", overflowTotal},
	{"EqualWeights", equalWeights},
}

// boostRepeatedly returns a program that raises item 0 to weight 1e9 and lowers it again, the given
// number of times.
func boostRepeatedly(times int) func(*Run) func() {
	return func(r *Run) func() {
		r.fill(r.nearOne)
		return func() {
			for range times {
				r.set(0, 1e9)
				r.set(0, 1)
			}
		}
	}
}

// zeroHeaviest starts with the weights 1/k², and sets up to ten of the largest to 0.
func zeroHeaviest(r *Run) func() {
	for i := range r.Weights {
		k := float64(i + 1)
		r.Weights[i] = 1 / (k * k)
	}
	return func() {
		for i := range min(10, len(r.Weights)/2) {
			r.set(i, 0)
		}
	}
}

// decayToSubnormals scales every weight down to a subnormal number.
func decayToSubnormals(r *Run) func() {
	r.fill(r.nearOne)
	return func() {
		for i, w := range r.Weights {
			r.set(i, w*1e-320)
		}
	}
}

// overflowTotal raises two weights so far that the total is too large for a float64.
func overflowTotal(r *Run) func() {
	r.fill(r.nearOne)
	return func() {
		r.set(0, math.MaxFloat64)
		r.set(1, math.MaxFloat64)
	}
}

// equalWeights makes no updates. All of its weights are just above a power of two, which is the
// worst case for rejection sampling with rounded upper bounds.
func equalWeights(r *Run) func() {
	r.fill(constant(1.000001))
	return func() {}
}
