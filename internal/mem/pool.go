package mem

import (
	"math/bits"
	"sync"
)

// Pool keeps scratch values by the size of the work that they were for. Small calls
// never touch a large value, so the collector frees it however long they go on.
type Pool[T any] struct {
	classes [bits.UintSize / 2]sync.Pool
}

func (p *Pool[T]) classOf(size int) *sync.Pool {
	// The first class is for sizes under 512, and each of the others for four times the one before.
	return &p.classes[bits.Len(uint(size)>>8)/2]
}

// Get returns a new T, or one that was put back for a similar size.
func (p *Pool[T]) Get(size int) *T {
	if scratch, ok := p.classOf(size).Get().(*T); ok {
		return scratch
	}
	return new(T)
}

// Put returns what Get gave for that size.
func (p *Pool[T]) Put(size int, scratch *T) { p.classOf(size).Put(scratch) }
