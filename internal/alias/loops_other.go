//go:build !amd64 || purego

package alias

func pickVector(t Table, words []uint64, dst []int) { pickPortable(t, words, dst) }

func roundVector(t Table, weights []float64, prescale, scale float64) (sum int64) {
	return roundPortable(t, weights, prescale, scale)
}

func sweepVector(p *pile, t Table, from int, low int64, width uint64) {
	sweepPortable(p, t, uint(from), low, width)
}

func pairVector(t Table, lights, heavies []uint32, even, toShare int64) (turned int) {
	return pairPortable(t, lights, heavies, even, toShare)
}
