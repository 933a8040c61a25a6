package mem

// Package intmap is a hash map of integers for scratch work: unlike a Go map,
// it is cleared in time proportional to the size asked for, not the largest it has had.

import "math/bits"

// IntMap probes linearly. Call Reset first.
type IntMap struct {
	cells []cell // a power of two, of which at most half are in use
	len   int
	spare []cell // scratch for double
}

type cell struct {
	key   int
	value uint32
	used  bool
}

// Reset empties the map, and makes room for n keys.
func (m *IntMap) Reset(n int) {
	m.cells = Reuse(m.cells, 2<<bits.Len(uint(n)))
	clear(m.cells)
	m.len = 0
}

// double makes room for twice the keys.
func (m *IntMap) double() {
	m.spare = append(m.spare[:0], m.cells...)
	m.cells = Reuse(m.cells, 2*len(m.cells))
	clear(m.cells)
	for _, c := range m.spare {
		if c.used {
			*m.find(c.key) = c
		}
	}
}

// find returns the cell that has key, or else the empty one where it belongs.
func (m *IntMap) find(key int) *cell {
	const golden = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio, which spreads neighbouring keys evenly
	at, _ := bits.Mul64(uint64(key)*golden, uint64(len(m.cells)))
	for m.cells[at].used && m.cells[at].key != key {
		at = (at + 1) & uint64(len(m.cells)-1)
	}
	return &m.cells[at]
}

// Get returns a key's value, if it has one.
func (m *IntMap) Get(key int) (value uint32, ok bool) {
	c := m.find(key)
	return c.value, c.used
}

// Set gives a key a value, and reports whether the key is new.
func (m *IntMap) Set(key int, value uint32) (isNew bool) {
	c := m.find(key)
	isNew = !c.used
	*c = cell{key, value, true}
	if isNew {
		m.len++
	}
	if m.len > len(m.cells)/2 {
		m.double()
	}
	return isNew
}
