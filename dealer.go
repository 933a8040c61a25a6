package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/cascade"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/intmap"
	"github.com/weighted/weighted/internal/mem"
)

// A dealer makes draws without replacement from a sampler that it only reads.
//
// It starts by drawing again on a repeat. Once that is the dearer way, it turns to one that cannot
// repeat itself, and there skips any items that it has dealt already. In each way, the next new
// item has its share of the weight not yet dealt, whatever repeats came before it. So turning on
// the evidence of those repeats, or of the items dealt, biases nothing.
type dealer struct {
	sampler   Sampler
	src       rand.Source
	positives int // or more, if the sampler is another package's

	dealt   []int
	isDealt intmap.Map
	way     way

	// For redrawing.
	repeats     float64
	total       float64
	dealtWeight float64 // of dealt[:accounted]
	accounted   int

	urn  cascade.Urn
	deck *deck
}

type way int

const (
	byRedrawing way = iota
	fromUrn
	fromDeck
)

var dealerPool mem.Pool[dealer]

// What the other ways cost, as measured in draws with replacement.
const (
	copiesPerDraw   = 8 // weights copied to a deck
	drawsToSetUp    = 4
	drawsPerTake    = 4
	drawsPerDescent = 2 // a BinaryTree's draw is slower than the others'
)

// mostPositives returns the number of items of positive weight, or for another package's sampler a bound on it.
func mostPositives(s Sampler) int {
	if items := ledgerOf(s); items != nil {
		return items.Positives()
	}
	return s.Len()
}

// start readies the dealer, with room for some draws.
func (d *dealer) start(s Sampler, src rand.Source, draws int) {
	d.sampler = s
	d.src = exact.OrGlobal(src)
	d.positives = mostPositives(s)
	d.dealt = mem.Reserve(d.dealt[:0], draws)
	d.isDealt.Reset(draws)
	d.way = byRedrawing
	d.repeats, d.dealtWeight = 0, 0
	d.accounted = 0
}

// finish gives back a dealer that came from the pool for some draws. One that has grown far past
// that is left to the collector, or small calls would keep it alive.
func (d *dealer) finish(draws int) {
	if d.way == fromDeck {
		deckPool.Put(d.positives, d.deck)
	}
	d.sampler, d.src = nil, nil
	d.deck = nil
	const tooFewToMatter = 1024
	if len(d.dealt) <= draws+tooFewToMatter {
		dealerPool.Put(draws, d)
	}
}

func (d *dealer) add(index int) (isNew bool) {
	isNew = d.isDealt.Set(index, 0)
	if isNew {
		d.dealt = append(d.dealt, index)
	}
	return isNew
}

// next deals an item, or returns false if the positive weights have run out. The caller expects
// to want that many items in all.
func (d *dealer) next(wanted int) (index int, ok bool) {
	for len(d.dealt) < d.positives {
		index, ok = d.draw()
		switch {
		case !ok:
			return -1, false
		case d.add(index):
			return index, true
		case d.way == byRedrawing && !d.redrawingPays(wanted):
			d.turn(wanted)
		}
	}
	return -1, false
}

func (d *dealer) draw() (index int, ok bool) {
	switch d.way {
	case fromUrn:
		c := d.sampler.(*LogCascade)
		return d.urn.Take(&c.cascade, &c.ledger, d.src), true
	case fromDeck:
		card, ok := d.deck.sample(d.src)
		if !ok {
			return -1, false
		}
		d.deck.set(card, 0)
		return d.deck.numbers[card], true
	}
	return d.sampler.Sample(d.src)
}

// redrawingPays counts a repeat, and reports whether redrawing is still the cheaper way.
func (d *dealer) redrawingPays(wanted int) bool {
	if d.repeats == 0 {
		d.total = d.sampler.Total()
	}
	d.repeats++
	for ; d.accounted < len(d.dealt); d.accounted++ {
		w, _ := d.sampler.Weight(d.dealt[d.accounted])
		d.dealtWeight += w
	}
	price := float64(drawsToSetUp+d.copyPrice()) + float64(drawsPerTake*float64(wanted))
	// Each item still wanted takes 1/undealt draws or more. A total that overflows says nothing,
	// and then only the repeats count.
	undealt := 1 - d.dealtWeight/d.total
	tooRare := undealt*price < float64(wanted-len(d.dealt))
	return d.repeats <= price && !tooRare
}

func (d *dealer) copyPrice() int {
	switch d.sampler.(type) {
	case *LogCascade:
		return 0
	case *BinaryTree:
		return d.positives / copiesPerDraw / drawsPerDescent
	}
	return d.positives / copiesPerDraw
}

// turn leaves redrawing for the way that suits the sampler.
func (d *dealer) turn(wanted int) {
	if c, ok := d.sampler.(*LogCascade); ok {
		d.way = fromUrn
		d.urn.Fill(&c.cascade, &c.ledger, wanted)
		return
	}
	d.way = fromDeck
	d.deck = deckPool.Get(d.positives)
	d.copyToDeck()
}

// copyToDeck gives each item of positive weight a card, whose number is the item's index.
func (d *dealer) copyToDeck() {
	d.deck.clear(d.positives)
	d.deck.numbers = mem.Reserve(d.deck.numbers[:0], d.positives)
	if items := ledgerOf(d.sampler); items != nil {
		for from, to := range items.PositiveRuns() {
			for index := from; index < to; index++ {
				d.addCard(index, items.Weights()[index])
			}
		}
	} else {
		d.copyForeignToDeck()
	}
	d.deck.ready()
}

// copyForeignToDeck is a function of its own because the iterator makes what it uses escape.
func (d *dealer) copyForeignToDeck() {
	for index, weight := range d.sampler.All() {
		if weight > 0 && exact.Valid(weight) {
			d.addCard(index, weight)
		}
	}
}

func (d *dealer) addCard(index int, weight float64) {
	d.deck.add(weight)
	d.deck.numbers = append(d.deck.numbers, index)
}
