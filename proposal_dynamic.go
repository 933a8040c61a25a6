package weighted

// DynamicProposalArray is the paper's dynamic Proposal Array, the fastest exact
// sampler for weights that change by moderate amounts. A draw takes at most three
// attempts on average, each one random word and one memory access.
//
// A change of size Δ takes O(1 + Δ/mean) amortized time, where the mean is over
// the positive weights. The change that halves or doubles the mean pauses for a
// rebuild. The zero value is an empty sampler.
type DynamicProposalArray struct {
	dynamic
	builtMean uint64 // the load of an item, on average, at the last rebuild
}

// NewDynamicProposalArray returns a DynamicProposalArray that holds weights, in
// linear time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewDynamicProposalArray(weights []float64) (*DynamicProposalArray, error) {
	return construct[DynamicProposalArray](weights)
}

// Update sets an item's weight. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (p *DynamicProposalArray) Update(index int, weight float64) error {
	top := peek(p.array.tops[narrow], index)
	old, err := p.book.Update(index, weight)
	if err == nil {
		p.change(index, top, old, weight)
	}
	return err
}

// Insert adds an item at the lowest free index.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (p *DynamicProposalArray) Insert(weight float64) (index int, err error) {
	if index, err = p.book.Insert(weight); err == nil {
		p.array.follow(&p.book, narrow)
		p.change(index, 0, 0, weight)
	}
	return index, err
}

// Remove deletes an item and frees its index. It fails with [ErrNotFound].
func (p *DynamicProposalArray) Remove(index int) error {
	top := peek(p.array.tops[narrow], index)
	old, err := p.book.Remove(index)
	if err == nil {
		p.change(index, top, old, 0)
		p.array.follow(&p.book, narrow)
	}
	return err
}

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (p *DynamicProposalArray) Reset(weights []float64) error {
	return thenBuild(p.book.Reset(weights), p.build)
}

// UnmarshalBinary replaces all items by those of a snapshot.
// It fails with [ErrCorrupt].
func (p *DynamicProposalArray) UnmarshalBinary(data []byte) error {
	return thenBuild(p.book.Restore(data), p.build)
}

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (p *DynamicProposalArray) Grow(n int) {
	p.book.Grow(n)
	p.array.follow(&p.book, narrow)
	p.array.reserve(p.Len() + n)
}

// Clone returns an independent copy that draws as p does.
func (p *DynamicProposalArray) Clone() *DynamicProposalArray {
	return &DynamicProposalArray{dynamic{items{p.book.Clone()}, p.array.clone()}, p.builtMean}
}

func (p *DynamicProposalArray) build() {
	p.array.reset(&p.book, narrow)
	p.rebuild()
}

func (p *DynamicProposalArray) rebuild() {
	p.array.rebuild(&p.book)
	p.builtMean = p.array.load(&p.book) / uint64(max(p.book.Positives(), 1))
}

// change is the paper's Update, for a change that the ledger already has.
// top is the top of the item's narrow stack.
func (p *DynamicProposalArray) change(item int, top uint32, old, weight float64) {
	m := &p.array
	have, want, threshold := m.counts(old, weight)
	load, built := m.load(&p.book), p.builtMean*uint64(p.book.Positives())
	if !m.canFollow(&p.book, want) || 2*load < built || load > 2*built {
		p.rebuild()
	} else {
		if have < want && top != 0 {
			m.setThreshold(top, item, fullThreshold)
		}
		for ; have < want; have++ {
			m.push(item)
		}
		for ; have > want; have-- {
			m.pop(narrow, item)
		}
		if want > 0 {
			m.setThreshold(m.tops[narrow][item], item, threshold)
		}
	}
	if weight == 0 {
		m.trim(p.book.Positives())
	}
}
