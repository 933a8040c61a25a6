package peers

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/exact"
)

// groups is composition-rejection, as Slepoy, Thompson and Plimpton describe it in "A constant-time kinetic
// Monte Carlo algorithm for simulation of large biochemical reaction networks" (2008).
//
// A group has the items of one octave. A draw picks a group by a scan of their sums, which is the composition.
// It then tries the group's items at random, and accepts one with probability weight over the octave's top.
//
// The sums are changed by differences. A group's terms are alike, so its sum stays good. The total's are not, so
// it is added up afresh when it has fallen far. Weights are not checked, and must be 0 or normal floats.
type groups struct {
	adapter
	weights []float64
	places  []int32 // of each item in its group

	byExponent      [1 << 11]group // by the exponent field; that of 0 stays empty
	lowest, highest int            // no item is in a group outside these
	total, peak     float64        // the peak is the greatest total since it was added up
}

type group struct {
	sum   float64
	items []int32
}

const fractionBits = 52

func exponentOf(weight float64) int { return int(math.Float64bits(weight)>>fractionBits) % (1 << 11) }

func newGroups(weights []float64) (weighted.Sampler, error) {
	g := &groups{weights: make([]float64, len(weights)), places: make([]int32, len(weights)), lowest: math.MaxInt}
	g.adapter = adapter{core: &direct{g, rand.NewPCG(1, 2)}, n: len(weights)}
	for index, weight := range weights {
		_ = g.Update(index, weight)
	}
	return g, nil
}

func (g *groups) Sample(src rand.Source) (int, bool) {
	src = exact.OrGlobal(src)
	exponent, ok := g.compose(exact.Fraction(src.Uint64()) * g.total)
	if !ok {
		return -1, false
	}
	items, top := g.byExponent[exponent].items, math.Float64frombits(uint64(exponent+1)<<fractionBits)
	for {
		place, coin := bits.Mul64(src.Uint64(), uint64(len(items)))
		if index := items[place]; exact.Fraction(coin)*top < g.weights[index] {
			return int(index), true
		}
	}
}

// compose returns the group at a point, or the heaviest if rounding has taken the point past them all.
func (g *groups) compose(point float64) (exponent int, ok bool) {
	for g.highest > 0 && len(g.byExponent[g.highest].items) == 0 {
		g.highest--
	}
	for exponent := g.highest; exponent >= g.lowest; exponent-- {
		point -= g.byExponent[exponent].sum
		if point < 0 {
			return exponent, true
		}
	}
	return g.highest, g.highest > 0
}

func (g *groups) Update(index int, weight float64) error {
	old := g.weights[index]
	g.weights[index] = weight
	if from, to := exponentOf(old), exponentOf(weight); from == to {
		g.byExponent[to].sum += weight - old
	} else {
		g.leave(from, index, old)
		g.join(to, index, weight)
	}
	g.total += weight - old
	if g.total > g.peak {
		g.peak = g.total
	} else if g.total < g.peak*0x1p-20 {
		g.addUp()
	}
	return nil
}

func (g *groups) leave(exponent, index int, weight float64) {
	if exponent == 0 {
		return
	}
	from := &g.byExponent[exponent]
	place, last := g.places[index], from.items[len(from.items)-1]
	from.items[place], g.places[last] = last, place
	from.items = from.items[:len(from.items)-1]
	from.sum -= weight
	if len(from.items) == 0 {
		from.sum = 0
	}
}

func (g *groups) join(exponent, index int, weight float64) {
	if exponent == 0 {
		return
	}
	to := &g.byExponent[exponent]
	g.places[index] = int32(len(to.items))
	to.items = append(to.items, int32(index))
	to.sum += weight
	g.lowest, g.highest = min(g.lowest, exponent), max(g.highest, exponent)
}

func (g *groups) addUp() {
	for g.lowest < g.highest && len(g.byExponent[g.lowest].items) == 0 {
		g.lowest++
	}
	g.total = 0
	for exponent := g.lowest; exponent <= g.highest; exponent++ {
		g.total += g.byExponent[exponent].sum
	}
	g.peak = g.total
}
