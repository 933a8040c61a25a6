// Package intmap is a hash map of integers for scratch work: unlike a Go map,
// it is cleared in time proportional to the size asked for, not the largest it has had.
package intmap

import (
	"math/bits"

	"github.com/weighted/weighted/internal/mem"
)

// Map probes linearly. Call Reset first.
type Map struct {
	cells []cell // at most half are in use
}

type cell struct {
	key   int
	value uint32
	used  bool
}

// Reset empties the map, and makes room for n keys.
func (m *Map) Reset(n int) {
	m.cells = mem.Reuse(m.cells, 2<<bits.Len(uint(n)))
	clear(m.cells)
}

// find returns the cell that has key, or else the empty one where it belongs.
func (m *Map) find(key int) *cell {
	at, _ := bits.Mul64(uint64(key)*0x9e3779b97f4a7c15, uint64(len(m.cells)))
	for m.cells[at].used && m.cells[at].key != key {
		at = (at + 1) & uint64(len(m.cells)-1)
	}
	return &m.cells[at]
}

// Get returns a key's value, if it has one.
func (m *Map) Get(key int) (value uint32, ok bool) {
	c := m.find(key)
	return c.value, c.used
}

// Set gives a key a value, and reports whether the key is new.
func (m *Map) Set(key int, value uint32) (isNew bool) {
	c := m.find(key)
	isNew = !c.used
	*c = cell{key, value, true}
	return isNew
}
