//go:build !amd64 || purego

package kernel

func fillVector(x *Xoshiro, words []uint64) { fillPortable(x, words) }

func aliasVector(c Columns, words []uint64, dst []int) { aliasPortable(c, words, dst) }

func proposeVector(b *Buckets, words []uint64, dst []int) (kept int, doubt bool) {
	return proposePortable(b, words, dst, 0)
}

func keepVector(a *Attempts, i int, mask uint32, dst []int, kept int) (next, nowKept int) {
	return keepPortable(a, i, mask, dst, kept)
}

func roundVector(c Columns, weights []float64, coarse, fine float64) (sum int64) {
	return roundPortable(c, weights, coarse, fine)
}

func sweepVector(p *Pile, c Columns, from int, low int64, width uint64) {
	sweepPortable(p, c, uint(from), low, width)
}

func pairVector(c Columns, lights, heavies []uint32, even, toShare int64) (turned int) {
	return pairPortable(c, lights, heavies, even, toShare)
}
