package buckets

// A run is full buckets that follow one another both in their list and in the array, as those of one
// push do. Moving runs whole makes a Proposal Array* 1.7 times as fast when each change is 10⁴ means.
const (
	// ManyPops is the number from which PopRuns is worth calling. With fewer, looking for runs costs more than it saves.
	ManyPops = 256

	// maxRun limits how far a run is followed, since the walk is wasted if its partner is short.
	maxRun = 256

	// Each run that is shorter than shortRun adds what it lacks to a debt, and each longer one pays
	// it off. At maxDebt the list is too scattered, and the caller takes the rest one by one.
	shortRun = 4
	maxDebt  = 8
)

// runFrom returns the length of the run from an id down, up to most.
func runFrom(links []Link, id, step, most uint32) uint32 {
	at, end := id, id-(most-1)*step
	for at != end && links[at].Below == at-step {
		at -= step
	}
	return (id-at)*step + 1
}

// PopRuns takes up to n full buckets off the top of a list, a run at a time while those are long, and returns how
// many are left. top holds the id of the top bucket, and aboveTop is what that links to. The side's Size is the caller's to change.
func (m *Store) PopRuns(s *Side, top *uint32, aboveTop uint32, n int) (left int) {
	for debt := 0; n > 0 && debt < maxDebt; {
		length := m.popRun(s, top, aboveTop, uint32(min(n, maxRun)))
		n -= length
		debt = max(debt+shortRun-length, 0)
	}
	return n
}

// popRun takes up to most buckets off the top of a list, and closes their gap with as long a run from
// the side's end. The links within the gap are already those of a run, so only its two ends need mending.
func (m *Store) popRun(s *Side, top *uint32, aboveTop, most uint32) int {
	links, step := m.Links, s.Step
	gap, last := *top, s.LastFull
	length := most
	if gap != last { // the two runs must not overlap
		length = runFrom(links, last, step, min(length, (last-gap)*step))
	}
	length = runFrom(links, gap, step, length)
	gapEnd, lastEnd := gap-(length-1)*step, last-(length-1)*step

	*top = links[gapEnd].Below
	links[*top].Above = aboveTop
	s.LastFull = lastEnd - step
	if gap == last {
		return int(length)
	}

	moved, gaps := m.Fulls[last], m.Fulls[min(gap, gapEnd):][:length]
	for k := range gaps {
		gaps[k] = moved
	}
	above, below := links[last].Above, links[lastEnd].Below
	links[gap].Above = above
	links[gapEnd].Below = below
	links[below].Above = gapEnd
	*m.Referrer(moved, above) = gap
	return int(length)
}

// Referrer returns what holds the id of a full bucket: the link of the one above, or else its
// item's record. Both addresses are found first, so that choosing takes no branch.
func (m *Store) Referrer(packed, above uint32) *uint32 {
	referrer, itsTop := &m.Links[above].Below, &m.Records[packed&m.Mask].Top
	if above == NoID {
		referrer = itsTop
	}
	return referrer
}
