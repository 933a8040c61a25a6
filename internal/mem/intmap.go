package mem

import "math/bits"

// An IntMap is a hash table from int to uint32, with open addressing and linear probing. It is
// meant to be reused for temporary work. Reset takes time proportional to the requested size,
// whereas clearing a Go map takes time proportional to the largest size that the map has had.
//
// Reset must be called before the first use.
type IntMap struct {
	cells []cell // the length is a power of two, and at most half of the cells are in use
	len   int    // the number of keys
	spare []cell // holds the old cells during grow
}

type cell struct {
	key   int
	value uint32
	used  bool
}

// Reset empties the map, and gives it capacity for n keys.
func (m *IntMap) Reset(n int) {
	m.cells = Reuse(m.cells, 2<<bits.Len(uint(n)))
	clear(m.cells)
	m.len = 0
}

// grow doubles the number of cells, and inserts the keys again.
func (m *IntMap) grow() {
	m.spare = append(m.spare[:0], m.cells...)
	m.cells = Reuse(m.cells, 2*len(m.cells))
	clear(m.cells)
	for _, c := range m.spare {
		if c.used {
			*m.find(c.key) = c
		}
	}
}

// find returns the cell that holds key. If there is none, it returns the empty cell in which key
// would be inserted.
func (m *IntMap) find(key int) *cell {
	// This is Fibonacci hashing, which spreads consecutive keys evenly.
	const golden = 0x9e3779b97f4a7c15 // 2^64 divided by the golden ratio
	i, _ := bits.Mul64(uint64(key)*golden, uint64(len(m.cells)))
	for m.cells[i].used && m.cells[i].key != key {
		i = (i + 1) & uint64(len(m.cells)-1)
	}
	return &m.cells[i]
}

// Get returns the value of a key, and reports whether the key is present.
func (m *IntMap) Get(key int) (value uint32, ok bool) {
	c := m.find(key)
	return c.value, c.used
}

// Set sets the value of a key, and reports whether the key was absent before.
func (m *IntMap) Set(key int, value uint32) (isNew bool) {
	c := m.find(key)
	isNew = !c.used
	*c = cell{key, value, true}
	if isNew {
		m.len++
	}
	if m.len > len(m.cells)/2 {
		m.grow()
	}
	return isNew
}
