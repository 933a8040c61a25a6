// Package dealer makes draws without replacement from a sampler that it only reads.
//
// A dealer starts by drawing again on a repeat. Once that is the dearer way, it turns to one that cannot
// repeat itself, and there skips any items that it has dealt already. In each way, the next new
// item has its share of the weight not yet dealt, whatever repeats came before it. So turning on
// the evidence of those repeats, or of the items dealt, biases nothing.
package distinct

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/cascade"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// Sampler is what a dealer calls. It is a constraint, since converting one interface to another may allocate.
type Sampler interface {
	Sample(src rand.Source) (index int, ok bool)
	Weight(index int) (weight float64, ok bool)
	Total() float64
	Len() int
	All() iter.Seq2[int, float64]
}

// A Stock is a sampler to deal from, with those of its parts that make that faster.
type Population[S Sampler] struct {
	Sampler S
	Items   *store.Store     // nil for another package's sampler
	Cascade *cascade.Cascade // nil unless it is one
	IsSlow  bool             // its draws take about twice the usual time
}

// positives returns the number of items of positive weight, or for another package's sampler a bound on it.
func (s *Population[S]) positives() int {
	if s.Items != nil {
		return s.Items.NumPositive()
	}
	return s.Sampler.Len()
}

// A Pool has dealers for any number of goroutines. The zero value is ready to use.
type Pool[S Sampler] struct{ dealers mem.Pool[dealer[S]] }

// Sample fills dst[:n] with successive draws, until the positive weights run out.
func (p *Pool[S]) Sample(stock Population[S], src rand.Source, dst []int) (n int) {
	positives := stock.positives()
	wanted := min(len(dst), positives)
	if wanted == 0 {
		return 0
	}
	// Even among equal weights, redrawing is the dearer way to much more than half of them.
	redraws := wanted
	if wanted > max(positives/2, 2) {
		redraws = 0
	}
	d := p.get(stock, src, redraws, redraws)
	defer p.put(d)
	if redraws == 0 {
		d.turnToDeck()
	}
	for ; n < wanted; n++ {
		index, ok := d.next(wanted)
		if !ok {
			break
		}
		dst[n] = index
	}
	return n
}

// SampleUntil goes on from a draw that was refused, until keep accepts one or the positive weights run out.
//
// It cannot know how many draws that will take. So whenever it has filled a dealer, it moves to one from
// the pool for four times as many. Each size is then used again, and small calls keep no large dealer alive.
func (p *Pool[S]) SampleUntil(stock Population[S], src rand.Source, refused int, keep func(index int) bool) (index int, ok bool) {
	const usualDraws, firstSize = 2, 256
	d := p.get(stock, src, firstSize, usualDraws)
	defer func() { p.put(d) }()
	d.add(refused)
	for {
		index, ok = d.next(d.count + 1)
		if !ok || keep(index) {
			return index, ok
		}
		if len(d.dealt) == d.size && d.way != fromDeck {
			larger := p.get(stock, src, 4*d.size, d.size)
			for _, index := range d.dealt {
				larger.add(index)
			}
			p.put(d)
			d = larger
		}
	}
}

// get returns a dealer from the pool for some size, with room for some draws.
func (p *Pool[S]) get(stock Population[S], src rand.Source, size, draws int) *dealer[S] {
	d := p.dealers.Get(size)
	d.Population, d.src, d.size = stock, exact.OrGlobal(src), size
	d.most = stock.positives()
	d.way, d.count = byRedrawing, 0
	d.dealt = mem.Reserve(d.dealt[:0], draws)
	d.isDealt.Reset(draws)
	d.repeats, d.dealtWeight = 0, 0
	d.accounted = 0
	return d
}

func (p *Pool[S]) put(d *dealer[S]) {
	if d.way == fromDeck {
		d.deck.Put()
	}
	d.Population, d.src = Population[S]{}, nil
	d.deck = nil
	p.dealers.Put(d.size, d)
}

type dealer[S Sampler] struct {
	Population[S]
	src  rand.Source
	size int // that it was pooled by
	most int // the items that can be dealt, or more
	way  way

	count   int        // of the items dealt
	dealt   []int      // all of them, but for those from a deck
	isDealt mem.IntMap // those that were dealt by redrawing

	// For redrawing.
	repeats     float64
	total       float64
	dealtWeight float64 // of dealt[:accounted]
	accounted   int

	urn  cascade.DistinctSampler
	deck *scratchSampler
}

type way int

const (
	byRedrawing way = iota
	fromUrn
	fromDeck
)

// What the other ways cost, as measured in draws with replacement.
const (
	copiesPerDraw = 8 // weights copied to a deck
	drawsToSetUp  = 4
	drawsPerTake  = 4

	// An urn sets nothing up, but its takes are slower. So it is for up to one item in this many.
	itemsPerUrnTake = 8
)

// add notes an item that redrawing has given.
func (d *dealer[S]) add(index int) (isNew bool) {
	isNew = d.isDealt.Set(index, 0)
	if isNew {
		d.dealt = append(d.dealt, index)
		d.count++
	}
	return isNew
}

// next deals an item, or returns false if the positive weights have run out. The caller expects
// to want that many items in all.
func (d *dealer[S]) next(wanted int) (index int, ok bool) {
	for d.count < d.most && d.way == byRedrawing {
		index, ok = d.Sampler.Sample(d.src)
		if !ok || d.add(index) {
			return index, ok
		}
		if !d.redrawingPays(wanted) {
			d.turn(wanted)
		}
	}
	for d.count < d.most {
		index, ok = d.take()
		if !ok {
			break
		}
		if _, isOld := d.isDealt.Get(index); isOld {
			continue
		}
		d.count++
		if d.way == fromUrn {
			d.dealt = append(d.dealt, index)
		}
		return index, true
	}
	return -1, false
}

// take draws an item that the urn or the deck has not given before.
func (d *dealer[S]) take() (index int, ok bool) {
	if d.way == fromUrn {
		return d.urn.Take(d.Cascade, d.Items, d.src), true
	}
	card, ok := d.deck.Sample(d.src)
	if !ok {
		return -1, false
	}
	d.deck.Set(card, 0)
	if len(d.deck.Numbers) == 0 {
		return card, true
	}
	return d.deck.Numbers[card], true
}

// redrawingPays counts a repeat, and reports whether redrawing is still the cheaper way.
func (d *dealer[S]) redrawingPays(wanted int) bool {
	if d.repeats == 0 {
		d.total = d.Sampler.Total()
	}
	d.repeats++
	for ; d.accounted < len(d.dealt); d.accounted++ {
		w, _ := d.Sampler.Weight(d.dealt[d.accounted])
		d.dealtWeight += w
	}
	price := float64(drawsToSetUp+d.copyPrice()) + float64(drawsPerTake*float64(wanted))
	// Each item still wanted takes 1/undealt draws or more. A total that overflows says nothing,
	// and then only the repeats count.
	undealt := 1 - d.dealtWeight/d.total
	tooRare := undealt*price < float64(wanted-d.count)
	return d.repeats <= price && !tooRare
}

func (d *dealer[S]) copyPrice() int {
	switch {
	case d.Cascade != nil:
		return 0
	case d.IsSlow:
		return d.most / copiesPerDraw / 2
	}
	return d.most / copiesPerDraw
}

// turn leaves redrawing for the way that suits the sampler.
func (d *dealer[S]) turn(wanted int) {
	if d.Cascade != nil && (wanted <= d.most/itemsPerUrnTake || !d.Cascade.InLevels()) {
		d.way = fromUrn
		d.urn.Reset(d.Cascade, d.Items, wanted)
	} else {
		d.turnToDeck()
	}
}

// turnToDeck gives each item of positive weight a card. The deck's numbers are their indices,
// unless those are the same as the cards.
func (d *dealer[S]) turnToDeck() {
	d.way, d.deck = fromDeck, getScratchSampler(d.most)
	d.deck.Clear(d.most)
	d.deck.Numbers = d.deck.Numbers[:0]
	switch {
	case d.Items == nil:
		d.copyForeign()
	case d.most == d.Items.Span():
		d.deck.Weights = append(d.deck.Weights, d.Items.Weights()[:d.most]...)
	default:
		d.deck.Numbers = mem.Reserve(d.deck.Numbers, d.most)
		for from, to := range d.Items.PositiveRuns() {
			for index := from; index < to; index++ {
				d.addCard(index, d.Items.Weights()[index])
			}
		}
	}
	d.deck.Ready()
}

// copyForeign is a function of its own because the iterator makes what it uses escape.
func (d *dealer[S]) copyForeign() {
	for index, weight := range d.Sampler.All() {
		if weight > 0 && exact.IsValidWeight(weight) {
			d.addCard(index, weight)
		}
	}
}

func (d *dealer[S]) addCard(index int, weight float64) {
	d.deck.Add(weight)
	d.deck.Numbers = append(d.deck.Numbers, index)
}
