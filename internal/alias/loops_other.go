//go:build !amd64 || purego

package alias

// Without assembly, simd.VectorLen returns 0 and these functions are never called. They exist so
// that their callers compile.

func pickVector(t Table, words []uint64, dst []int) { pickPortable(t, words, dst) }

func roundDownVector(t Table, weights []float64, prescale, scale float64) (sum int64) {
	return roundDownPortable(t, weights, prescale, scale)
}

func scanVector(w *worklist, t Table, from int, low int64, width uint64) {
	scanPortable(w, t, uint(from), low, width)
}

func pairVector(t Table, lights, heavies []uint32, average, thresholdScale int64) (newLights int) {
	return pairPortable(t, lights, heavies, average, thresholdScale)
}
