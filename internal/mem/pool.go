package mem

import (
	"math/bits"
	"sync"
)

// A Pool is a sync.Pool with size classes. The zero value is ready to use.
//
// With a single sync.Pool, a steady stream of small requests would keep reusing a large buffer, and
// so keep it alive forever. Here a small request never gets a large buffer, so the garbage
// collector frees that buffer once the large requests stop.
type Pool[T any] struct {
	classes [bits.UintSize / 2]sync.Pool
}

// classOf returns the pool for a size. The first class is for sizes below 512, and each further
// class has four times the limit of the previous class.
func (p *Pool[T]) classOf(size int) *sync.Pool {
	return &p.classes[bits.Len(uint(size)>>8)/2]
}

// Get returns a value that was passed to Put with a similar size, or else a new zero value.
func (p *Pool[T]) Get(size int) *T {
	if value, ok := p.classOf(size).Get().(*T); ok {
		return value
	}
	return new(T)
}

// Put adds a value to the pool. size must be the size that was passed to Get.
func (p *Pool[T]) Put(size int, value *T) { p.classOf(size).Put(value) }
