package weighted

// ProposalArrayStar is the paper's Proposal Array*, an exact sampler for callers
// that cannot afford a pause. It draws as a [DynamicProposalArray] does, but
// follows the mean by merging or splitting a few buckets with each change.
//
// Every single change of size Δ takes O(1 + Δ/mean) time, where the mean is over
// the positive weights. Call Grow first to rule out pauses for copying as well.
// The zero value is an empty sampler.
type ProposalArrayStar struct {
	dynamic
}

// NewProposalArrayStar returns a ProposalArrayStar that holds weights, in linear
// time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewProposalArrayStar(weights []float64) (*ProposalArrayStar, error) {
	return construct[ProposalArrayStar](weights)
}

// Update sets an item's weight. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (p *ProposalArrayStar) Update(index int, weight float64) error {
	top := peek(p.array.tops[narrow], index)
	old, err := p.book.Update(index, weight)
	if err == nil {
		p.change(index, top, old, weight)
	}
	return err
}

// Insert adds an item at the lowest free index.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (p *ProposalArrayStar) Insert(weight float64) (index int, err error) {
	if index, err = p.book.Insert(weight); err == nil {
		p.array.follow(&p.book, wide)
		p.change(index, 0, 0, weight)
	}
	return index, err
}

// Remove deletes an item and frees its index. It fails with [ErrNotFound].
func (p *ProposalArrayStar) Remove(index int) error {
	top := peek(p.array.tops[narrow], index)
	old, err := p.book.Remove(index)
	if err == nil {
		p.change(index, top, old, 0)
		p.array.follow(&p.book, wide)
	}
	return err
}

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (p *ProposalArrayStar) Reset(weights []float64) error {
	return thenBuild(p.book.Reset(weights), p.build)
}

// UnmarshalBinary replaces all items by those of a snapshot.
// It fails with [ErrCorrupt].
func (p *ProposalArrayStar) UnmarshalBinary(data []byte) error {
	return thenBuild(p.book.Restore(data), p.build)
}

// Grow makes room for n more items, and keeps it until Reset. While the items fit
// that room, no change allocates or copies, whatever the weights.
// It panics if n is negative or there would be more than [MaxLen].
func (p *ProposalArrayStar) Grow(n int) {
	p.book.Grow(n)
	p.array.follow(&p.book, wide)
	p.array.reserve(p.Len() + n)
}

// Clone returns an independent copy that draws as p does.
func (p *ProposalArrayStar) Clone() *ProposalArrayStar {
	return &ProposalArrayStar{dynamic{items{p.book.Clone()}, p.array.clone()}}
}

func (p *ProposalArrayStar) build() {
	p.array.reset(&p.book, wide)
	p.array.rebuild(&p.book)
}

// change is the paper's Update*, for a change that the ledger already has.
// top is the top of the item's narrow stack.
func (p *ProposalArrayStar) change(item int, top uint32, old, weight float64) {
	m := &p.array
	have, want, _ := m.counts(old, weight)
	load, n := m.load(&p.book), uint64(p.book.Positives())<<loadBits
	// Before the change, mean/capacity was between 1/2 and 4. To get this far
	// out, Δ must be a good share of the total, and that pays for a rebuild.
	if !m.canFollow(&p.book, want) || 4*load < n || load >= 5*n {
		m.rebuild(&p.book)
	} else {
		p.refill(item, top, have, want)
		if want > 0 {
			p.markRemainder(item, weight)
		}
		p.migrate(load)
	}
	if weight == 0 {
		m.trim(p.book.Positives())
	}
}

// refill pushes or pops an item's buckets, from room for have narrow capacities
// to room for want. top is the top of its narrow stack.
func (p *ProposalArrayStar) refill(item int, top uint32, have, want int64) {
	m := &p.array
	if top == 0 && have > 0 {
		top = m.tops[wide][item]
		have += have & 1
	}
	if have < want && top != 0 {
		m.setThreshold(top, item, fullThreshold)
	}
	for ; have < want; have++ {
		m.push(item)
	}
	for ; have > want && m.tops[narrow][item] != 0; have-- {
		m.pop(narrow, item)
	}
	for ; have > want+1; have -= 2 {
		m.pop(wide, item)
	}
}

func (p *ProposalArrayStar) markRemainder(item int, weight float64) {
	m := &p.array
	id := m.remainderOf(item)
	_, threshold := pour(weight, m.exp+int(m.widthOf(id)))
	m.setThreshold(id, item, threshold)
}

// migrate merges or splits buckets until, for each capacity c, their number is
// within both of
//
//	4·(4n - W/c)   which reaches 0 as mean/c rises to 4
//	4·(W/c - n/2)  which reaches 0 as mean/c falls to 1/2.
//
// A change moves these quotas by O(1 + Δ/c), so that is all the work it has to
// do. Neither binds while mean/c is between 1 and 3, a range wider than the step
// between capacities, so a bucket that has just migrated has no need to go back.
func (p *ProposalArrayStar) migrate(load uint64) {
	m := &p.array
	n := int64(p.book.Positives())
	for {
		if int(m.Wide) == len(m.Entries) {
			p.relabel(narrow)
			load = m.load(&p.book)
		}
		quadLoad := int64(load >> (loadBits - 2))
		wides, narrows := int64(m.Wide), int64(len(m.Entries))-int64(m.Wide)
		switch {
		case narrows > 16*n-quadLoad:
			p.merge()
		case wides > 0 && wides > quadLoad/2-2*n:
			p.split()
		case wides == 0 && narrows > quadLoad-2*n:
			p.relabel(wide)
			p.split()
			load = m.load(&p.book)
		default:
			return
		}
	}
}

// relabel calls the buckets, all of which have the other width, by this one.
// Their capacity stays as it is.
func (p *ProposalArrayStar) relabel(to width) {
	m := &p.array
	m.tops[narrow], m.tops[wide] = m.tops[wide], m.tops[narrow]
	if to == wide {
		m.exp, m.Wide = m.exp-1, uint32(len(m.Entries))
	} else {
		m.exp, m.Wide = m.exp+1, 0
	}
}

// merge widens the first narrow bucket, and pours another of its item's into it
// if there is one.
func (p *ProposalArrayStar) merge() {
	m := &p.array
	item := m.item(m.Wide)
	m.convert(wide)
	if m.tops[narrow][item] != 0 {
		m.pop(narrow, item)
	}
	p.markRemainder(item, p.book.Slots()[item])
}

// split narrows the last wide bucket, and gives its item a second narrow one
// unless that would be empty.
func (p *ProposalArrayStar) split() {
	m := &p.array
	item := m.item(m.Wide - 1)
	weight, last := p.book.Slots()[item], m.remainderOf(item)
	full, _ := pour(weight, m.exp)
	needsTwo := m.widthOf(last) == narrow || full&1 == 1
	m.setThreshold(last, item, fullThreshold)
	m.convert(narrow)
	if needsTwo {
		m.push(item)
	}
	p.markRemainder(item, weight)
}
