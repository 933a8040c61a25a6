package peers

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/exact"
)

// compositionRejection is the sampler that Slepoy, Thompson and Plimpton describe in "A
// constant-time kinetic Monte Carlo algorithm for simulation of large biochemical reaction
// networks" (2008).
//
// A group holds the items whose weights have the same binary exponent. A draw first selects a group
// by a linear search over the sums of the groups (composition). It then picks random items of that
// group until it accepts one (rejection). The probability of acceptance is the item's weight
// divided by the next power of two.
//
// An update adds the difference of the weights to the sums. The sum of a group stays accurate,
// because its terms are of similar size. That is not true of the total, so the total is recomputed
// whenever it has fallen far below its peak.
//
// Weights are not validated. They must be 0 or normal floats.
type compositionRejection struct {
	adapter
	weights   []float64
	positions []int32 // the position of each item in its group

	groups          [1 << 11]group // indexed by the biased exponent; group 0 stays empty
	lowest, highest int            // all groups outside this range are empty
	total           float64
	peak            float64 // the largest value of total since it was last recomputed
}

type group struct {
	sum   float64
	items []int32
}

const fractionBits = 52

func exponentOf(weight float64) int {
	return int(math.Float64bits(weight)>>fractionBits) % (1 << 11)
}

func newCompositionRejection(weights []float64) (weighted.Sampler, error) {
	c := &compositionRejection{
		weights:   make([]float64, len(weights)),
		positions: make([]int32, len(weights)),
		lowest:    math.MaxInt,
	}
	c.adapter = adapter{backend: &samplerBackend{c, rand.NewPCG(1, 2)}, n: len(weights)}
	for index, weight := range weights {
		_ = c.Update(index, weight)
	}
	return c, nil
}

func (c *compositionRejection) Sample(src rand.Source) (int, bool) {
	src = exact.OrGlobal(src)
	exponent, ok := c.selectGroup(exact.Fraction(src.Uint64()) * c.total)
	if !ok {
		return -1, false
	}
	items := c.groups[exponent].items
	upperBound := math.Float64frombits(uint64(exponent+1) << fractionBits)
	for {
		// The high half of the product selects an item, and the low half accepts or rejects it.
		position, coin := bits.Mul64(src.Uint64(), uint64(len(items)))
		if index := items[position]; exact.Fraction(coin)*upperBound < c.weights[index] {
			return int(index), true
		}
	}
}

// selectGroup returns the group that contains point, counting from the largest weights down. If
// rounding errors have put point beyond all groups, it returns the group with the largest weights.
func (c *compositionRejection) selectGroup(point float64) (exponent int, ok bool) {
	for c.highest > 0 && len(c.groups[c.highest].items) == 0 {
		c.highest--
	}
	for exponent := c.highest; exponent >= c.lowest; exponent-- {
		point -= c.groups[exponent].sum
		if point < 0 {
			return exponent, true
		}
	}
	return c.highest, c.highest > 0
}

func (c *compositionRejection) Update(index int, weight float64) error {
	old := c.weights[index]
	c.weights[index] = weight
	if from, to := exponentOf(old), exponentOf(weight); from == to {
		c.groups[to].sum += weight - old
	} else {
		c.removeFromGroup(from, index, old)
		c.addToGroup(to, index, weight)
	}
	c.total += weight - old
	if c.total > c.peak {
		c.peak = c.total
	} else if c.total < c.peak*0x1p-20 {
		c.recomputeTotal()
	}
	return nil
}

func (c *compositionRejection) removeFromGroup(exponent, index int, weight float64) {
	if exponent == 0 {
		return
	}
	from := &c.groups[exponent]
	position := c.positions[index]
	last := from.items[len(from.items)-1]
	from.items[position] = last
	c.positions[last] = position
	from.items = from.items[:len(from.items)-1]
	from.sum -= weight
	if len(from.items) == 0 {
		from.sum = 0
	}
}

func (c *compositionRejection) addToGroup(exponent, index int, weight float64) {
	if exponent == 0 {
		return
	}
	to := &c.groups[exponent]
	c.positions[index] = int32(len(to.items))
	to.items = append(to.items, int32(index))
	to.sum += weight
	c.lowest, c.highest = min(c.lowest, exponent), max(c.highest, exponent)
}

func (c *compositionRejection) recomputeTotal() {
	for c.lowest < c.highest && len(c.groups[c.lowest].items) == 0 {
		c.lowest++
	}
	c.total = 0
	for exponent := c.lowest; exponent <= c.highest; exponent++ {
		c.total += c.groups[exponent].sum
	}
	c.peak = c.total
}
