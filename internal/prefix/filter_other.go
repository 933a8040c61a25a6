//go:build !amd64 || purego

package prefix

func (t *Tree) filterAll(weights []float64, words []uint64, dst []int) {
	t.filterEach(weights, words, dst)
}
