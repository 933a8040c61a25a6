package mem

import (
	"unsafe"

	"github.com/weighted/weighted/internal/exact"
)

// FewNumbers is how many a Scratch holds in itself.
const FewNumbers = 16

// A Scratch is room for some numbers: on the stack for a few, and otherwise from a pool.
// If a panic keeps it from being given back, the collector takes it.
type Scratch[W exact.Number] struct {
	few    [FewNumbers]W
	pooled *[]uint64
}

// wordPool serves every Number, since each fits in a uint64 and none has a pointer.
var wordPool Pool[[]uint64]

// Borrow returns room for n numbers, with any contents.
func (s *Scratch[W]) Borrow(n int) []W {
	if n <= len(s.few) {
		return s.few[:n]
	}
	s.pooled = borrowWords(n)
	return unsafe.Slice((*W)(unsafe.Pointer(&(*s.pooled)[0])), n)
}

func borrowWords(n int) *[]uint64 {
	words := wordPool.Get(n)
	*words = Reuse(*words, n)
	return words
}

// Release ends the use of what Borrow has returned, if anything.
func (s *Scratch[W]) Release() {
	if s.pooled != nil {
		releaseWords(s.pooled)
	}
}

func releaseWords(words *[]uint64) { wordPool.Put(len(*words), words) }
