//go:build !amd64 || purego

package cascade

func (t *prefixTree) filterAll(weights []float64, words []uint64, dst []int) {
	t.filterEach(weights, words, dst)
}
