package distinct

// This file samples without replacement from a sampler that it only reads. There are three
// strategies:
//
//   - rejectDuplicates draws with replacement, and draws again if the item was drawn before. It
//     needs no setup, but is slow once the drawn items have most of the weight.
//   - useCascade works only for a weighted.LogCascade. A cascade.DistinctSampler reads the cascade
//     in place, and keeps its own record of the items that it has removed.
//   - useCopy copies all positive weights to a scratchSampler, and sets each drawn weight to 0.
//
// A call usually starts with rejectDuplicates, and switches when another strategy becomes cheaper.
// The new strategy starts with all items, so it may draw an item that was already returned. Such a
// draw is skipped.
//
// Switching causes no bias. With every strategy, the next new item is chosen in proportion to its
// weight among the items not yet returned, no matter how many duplicates came before it. So the
// decision to switch may depend on the duplicates and on the items returned so far.

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/cascade"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// Sampler has the methods of weighted.Sampler that this package calls. It is used as a type
// constraint, because converting one interface type to another may allocate.
type Sampler interface {
	Sample(src rand.Source) (index int, ok bool)
	Weight(index int) (weight float64, ok bool)
	Total() float64
	Len() int
	All() iter.Seq2[int, float64]
}

// A Population is a sampler to draw from. The optional fields make drawing faster.
type Population[S Sampler] struct {
	Sampler S
	Store   *store.Store     // the weight store; nil unless the sampler is from package weighted
	Cascade *cascade.Cascade // nil unless the sampler is a Log Cascade
	IsSlow  bool             // the sampler's draws take about twice as long as usual
}

// maxDraws returns the number of items of positive weight. Without a weight store, it returns an
// upper bound on that number.
func (p *Population[S]) maxDraws() int {
	if p.Store != nil {
		return p.Store.NumPositive()
	}
	return p.Sampler.Len()
}

// A Pool holds the working memory for sampling from samplers of type S. It is safe for concurrent
// use. The zero value is ready to use.
type Pool[S Sampler] struct{ sequences mem.Pool[sequence[S]] }

// Sample fills dst[:n] with draws without replacement. n is less than len(dst) only if there are
// no more items of positive weight.
func (p *Pool[S]) Sample(pop Population[S], src rand.Source, dst []int) (n int) {
	available := pop.maxDraws()
	wanted := min(len(dst), available)
	if wanted == 0 {
		return 0
	}
	// If more than half of the items are requested, start with a copy. Not far beyond that point,
	// rejecting duplicates becomes slower than copying, even if all weights are equal.
	rejectionDraws := wanted
	if wanted > max(available/2, 2) {
		rejectionDraws = 0
	}
	s := p.get(pop, src, rejectionDraws, rejectionDraws)
	defer p.put(s)
	if rejectionDraws == 0 {
		s.switchToCopy()
	}
	for ; n < wanted; n++ {
		index, ok := s.next(wanted)
		if !ok {
			break
		}
		dst[n] = index
	}
	return n
}

// SampleUntil draws without replacement until keep accepts an item, and returns that item. The
// argument first is an item that the caller has already drawn, and that keep has rejected.
// SampleUntil returns -1, false if keep rejects all items of positive weight.
//
// The number of draws is not known in advance. So whenever a sequence reaches its poolSize,
// SampleUntil moves to a pooled sequence of four times that size. If the sequence grew instead, it
// would return to the pool for small calls, which would keep its memory alive.
func (p *Pool[S]) SampleUntil(pop Population[S], src rand.Source, first int, keep func(index int) bool) (index int, ok bool) {
	const firstPoolSize, usualDraws = 256, 2
	s := p.get(pop, src, firstPoolSize, usualDraws)
	defer func() { p.put(s) }()
	s.record(first)
	for {
		index, ok = s.next(s.count + 1)
		if !ok || keep(index) {
			return index, ok
		}
		if len(s.drawn) == s.poolSize && s.strategy != useCopy {
			// The new sequence starts again with rejectDuplicates.
			larger := p.get(pop, src, 4*s.poolSize, s.poolSize)
			for _, index := range s.drawn {
				larger.record(index)
			}
			p.put(s)
			s = larger
		}
	}
}

// get returns an empty sequence from the pool for poolSize draws. It reserves capacity for only the
// given number of draws.
func (p *Pool[S]) get(pop Population[S], src rand.Source, poolSize, capacity int) *sequence[S] {
	s := p.sequences.Get(poolSize)
	s.Population = pop
	s.src = exact.OrGlobal(src)
	s.poolSize = poolSize
	s.available = pop.maxDraws()
	s.strategy = rejectDuplicates
	s.count, s.duplicates = 0, 0
	s.drawnWeight, s.numSummed = 0, 0
	s.drawn = mem.Reserve(s.drawn[:0], capacity)
	s.seen.Reset(capacity)
	return s
}

// put returns s to the pool, without its references to the caller's data.
func (p *Pool[S]) put(s *sequence[S]) {
	if s.strategy == useCopy {
		s.scratch.release()
	}
	s.Population = Population[S]{}
	s.src, s.scratch = nil, nil
	p.sequences.Put(s.poolSize, s)
}

// A sequence is a series of draws without replacement that is in progress.
type sequence[S Sampler] struct {
	Population[S]
	src       rand.Source
	poolSize  int // the size that was passed to mem.Pool.Get
	available int // the result of maxDraws
	strategy  strategy

	count int        // the number of items returned so far
	drawn []int      // those items, except for the ones that came from useCopy
	seen  mem.IntMap // the items returned before the switch from rejectDuplicates, as a set

	// These fields estimate the cost of rejectDuplicates. They are updated only after a duplicate.
	duplicates  float64 // the number of duplicates so far
	total       float64 // the total weight of the sampler
	drawnWeight float64 // the total weight of drawn[:numSummed]
	numSummed   int

	inPlace cascade.DistinctSampler // for useCascade
	scratch *scratchSampler         // for useCopy
}

type strategy int

const (
	rejectDuplicates strategy = iota
	useCascade
	useCopy
)

// The measured costs of useCascade and useCopy. The unit is the time of one draw with replacement.
const (
	setupCost     = 4 // the fixed cost of switching
	drawCost      = 4 // the cost of drawing and removing one item
	copiesPerUnit = 8 // the number of weights that useCopy copies in one unit of time

	// useCascade does not copy the levels of a cascade, but its draws are slower than those of
	// useCopy. So for a cascade that has levels, it is chosen only if there are at least this many
	// items for each requested draw.
	minItemsPerCascadeDraw = 8
)

// record adds an item to the sequence and returns true, unless the item is a duplicate. It is used
// only with rejectDuplicates.
func (s *sequence[S]) record(index int) (isNew bool) {
	isNew = s.seen.Set(index, 0)
	if isNew {
		s.drawn = append(s.drawn, index)
		s.count++
	}
	return isNew
}

// next returns the next item, or -1, false if there are no more items of positive weight. wanted is
// the expected final length of the sequence, and affects only the choice of strategy.
func (s *sequence[S]) next(wanted int) (index int, ok bool) {
	for s.count < s.available && s.strategy == rejectDuplicates {
		index, ok = s.Sampler.Sample(s.src)
		if !ok || s.record(index) {
			return index, ok
		}
		s.duplicates++
		if s.shouldSwitch(wanted) {
			s.switchStrategy(wanted)
		}
	}
	for s.count < s.available {
		index, ok = s.take()
		if !ok {
			break
		}
		if _, isDuplicate := s.seen.Get(index); isDuplicate {
			continue
		}
		s.count++
		if s.strategy == useCascade {
			s.drawn = append(s.drawn, index)
		}
		return index, true
	}
	return -1, false
}

// take draws and removes an item with useCascade or useCopy. The item may have been returned before
// the switch.
func (s *sequence[S]) take() (index int, ok bool) {
	if s.strategy == useCascade {
		return s.inPlace.Take(s.Cascade, s.Store, s.src), true
	}
	i, ok := s.scratch.sample(s.src)
	if !ok {
		return -1, false
	}
	s.scratch.update(i, 0)
	if len(s.scratch.ints) == 0 {
		return i, true
	}
	return s.scratch.ints[i], true
}

// shouldSwitch is called after a duplicate. It reports whether rejecting duplicates has already
// cost more than finishing with another strategy would, or is expected to cost more.
func (s *sequence[S]) shouldSwitch(wanted int) bool {
	if s.duplicates == 1 {
		s.total = s.Sampler.Total()
	}
	for ; s.numSummed < len(s.drawn); s.numSummed++ {
		w, _ := s.Sampler.Weight(s.drawn[s.numSummed])
		s.drawnWeight += w
	}
	switchCost := float64(setupCost+s.copyCost()) + float64(drawCost*float64(wanted))

	// A draw gives a new item with probability pNew. So each item that is still wanted takes at
	// least 1/pNew draws on average. If the total has overflowed, pNew is 1 or NaN. It is then
	// meaningless, and only the number of duplicates decides.
	pNew := 1 - s.drawnWeight/s.total
	return s.duplicates > switchCost || pNew*switchCost < float64(wanted-s.count)
}

// copyCost returns the cost of copying the weights, in draws from s.Sampler.
func (s *sequence[S]) copyCost() int {
	switch {
	case s.Cascade != nil:
		return 0 // useCascade is available
	case s.IsSlow:
		return s.available / copiesPerUnit / 2
	}
	return s.available / copiesPerUnit
}

// switchStrategy switches from rejectDuplicates to the cheaper of the other strategies.
func (s *sequence[S]) switchStrategy(wanted int) {
	if s.Cascade != nil && (wanted <= s.available/minItemsPerCascadeDraw || !s.Cascade.InLevels()) {
		s.strategy = useCascade
		s.inPlace.Reset(s.Cascade, s.Store, wanted)
	} else {
		s.switchToCopy()
	}
}

// switchToCopy copies the positive weights to s.scratch. Afterward, s.scratch.ints[i] is the
// original index of weight i. If all indices are unchanged, s.scratch.ints is empty instead.
func (s *sequence[S]) switchToCopy() {
	s.strategy = useCopy
	s.scratch = getScratchSampler(s.available)
	s.scratch.reset(s.available)
	s.scratch.ints = s.scratch.ints[:0]
	switch {
	case s.Store == nil:
		s.copyFromIterator()
	case s.available == s.Store.Span(): // every index has a positive weight
		s.scratch.weights = append(s.scratch.weights, s.Store.Weights()[:s.available]...)
	default:
		s.scratch.ints = mem.Reserve(s.scratch.ints, s.available)
		for from, to := range s.Store.PositiveRuns() {
			for index := from; index < to; index++ {
				s.copyItem(index, s.Store.Weights()[index])
			}
		}
	}
	s.scratch.build()
}

// copyFromIterator copies the weights of a sampler whose weight store is not accessible. It is a
// separate function because the variables that the loop body uses escape to the heap.
func (s *sequence[S]) copyFromIterator() {
	for index, weight := range s.Sampler.All() {
		if weight > 0 && exact.IsValidWeight(weight) {
			s.copyItem(index, weight)
		}
	}
}

func (s *sequence[S]) copyItem(index int, weight float64) {
	s.scratch.add(weight)
	s.scratch.ints = append(s.scratch.ints, index)
}
