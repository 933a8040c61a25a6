package weighted

// The SampleInto methods draw in batches. They read many random words from the source at once, and
// then turn the words into items in one loop. This file has the part that reads the words.

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/simd"
)

// minBatch is the smallest number of draws for which batches are faster than single draws. Batches
// have the fixed cost of clearing a wordBlock.
const minBatch = 64

// minNextBatch is like minBatch for each batch after the first, which does not have that cost.
const minNextBatch = 8

// A wordBlock is a buffer for the random words of one batch.
type wordBlock [simd.BatchSize]uint64

// read fills the block with the next min(n, len(b)) random words of src, and returns those words.
func (b *wordBlock) read(src rand.Source, n int) []uint64 {
	words := b[:min(n, len(b))]
	if s, ok := src.(*Source); ok {
		s.fill(words)
		return words
	}
	for i := range words {
		words[i] = src.Uint64()
	}
	return words
}
