//go:build !amd64 || purego

package kernel

func fillVector(x *Xoshiro, words []uint64) { fillPortable(x, words) }

func proposeVector(b *Buckets, words []uint64, dst []int) (kept int, doubt bool) {
	return proposePortable(b, words, dst, 0)
}

func keepVector(a *Attempts, i int, mask uint32, dst []int, kept int) (next, nowKept int) {
	return keepPortable(a, i, mask, dst, kept)
}
