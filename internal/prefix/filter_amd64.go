//go:build !purego

package prefix

import (
	"github.com/weighted/weighted/internal/simd"
)

// If the next line does not compile, filterAVX2 must change with the layout of a line.
var _ lineThatTheAssemblyAssumes = [FanOut + 1]float64(line{})

type lineThatTheAssemblyAssumes [9]float64

func (t *Tree) filterAll(weights []float64, words []uint64, dst []int) {
	n := simd.VectorLen(len(words))
	if n == 0 || t.latestDominates(weights) {
		t.filterEach(weights, words, dst)
		return
	}
	// With a part at least, the nodes rise at each tier, even if a change is under way.
	filterAVX2(&t.top, t.lines, int(max(t.topParts, 1)), t.ErrorBound(), words[:n], dst[:n])
	t.filterEach(weights, words[n:], dst[n:])
}

// filterAVX2 is filterEach, for a positive multiple of simd.Lanes words. It reads no line past len(lines).
//
//go:noescape
func filterAVX2(top *line, lines []line, topParts int, margin float64, words []uint64, dst []int)
