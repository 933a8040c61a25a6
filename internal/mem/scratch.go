package mem

import (
	"unsafe"

	"github.com/weighted/weighted/internal/exact"
)

// MaxLocalLen is the number of elements that a Scratch can provide without using the pool.
const MaxLocalLen = 16

// A Scratch provides a temporary slice of numbers. Declare it as a local variable, call Borrow, and
// call Release when the slice is no longer needed. A short slice is part of the Scratch itself, and
// so is on the stack. A longer slice comes from a pool.
//
// Release need not be deferred. If a panic skips it, the garbage collector frees the slice.
type Scratch[W exact.Number] struct {
	local  [MaxLocalLen]W
	pooled *[]uint64
}

// wordPool holds slices of uint64, and is shared by all Number types. That is safe because each of
// them fits in a uint64 and contains no pointer.
var wordPool Pool[[]uint64]

// Borrow returns a slice of n numbers with unspecified contents. It is valid until Release.
func (s *Scratch[W]) Borrow(n int) []W {
	if n <= len(s.local) {
		return s.local[:n]
	}
	s.pooled = borrowWords(n)
	return unsafe.Slice((*W)(unsafe.Pointer(&(*s.pooled)[0])), n)
}

// borrowWords takes a slice of length n from the pool.
func borrowWords(n int) *[]uint64 {
	words := wordPool.Get(n)
	*words = Reuse(*words, n)
	return words
}

// Release returns the borrowed slice to the pool, if it came from there. It may be called even if
// Borrow was not, but at most once.
func (s *Scratch[W]) Release() {
	if s.pooled != nil {
		releaseWords(s.pooled)
	}
}

// releaseWords returns a slice to the pool.
func releaseWords(words *[]uint64) { wordPool.Put(len(*words), words) }
