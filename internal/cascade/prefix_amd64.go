//go:build !purego

package cascade

import (
	"github.com/weighted/weighted/internal/cpu"
	"github.com/weighted/weighted/internal/exact"
)

// If the next line does not compile, filterAVX2 must change with the layout of a line.
var _ lineThatTheAssemblyAssumes = [fanOut + 1]float64(prefixLine{})

type lineThatTheAssemblyAssumes [9]float64

func (t *prefixTree) filterAll(weights []float64, words []uint64, dst []int) {
	if !cpu.AVX2 || len(words) == 0 || t.lastDominates(weights) {
		t.filterEach(weights, words, dst)
		return
	}
	filterAVX2(&t.top, t.lines, int(t.topParts), exact.Margin(t.total(), treeRoundings), words, dst[:len(words)])
}

// filterAVX2 is filterEach, for one word or more. It reads no line past len(lines).
//
//go:noescape
func filterAVX2(top *prefixLine, lines []prefixLine, topParts int, margin float64, words []uint64, dst []int)
