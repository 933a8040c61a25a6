package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/kernel"
)

// A batch has to clear its block, which pays from minBatch draws. Once that is done,
// a further pass pays from minNextBatch.
const (
	minBatch     = 64
	minNextBatch = 8
)

// A wordBlock is a batch draw's room for random words.
type wordBlock [kernel.Block]uint64

// read returns the next n words of src, or as many as the block holds.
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
