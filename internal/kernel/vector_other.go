//go:build !amd64 || purego

package kernel

func fillVector(x *Xoshiro, words []uint64) { fillPortable(x, words) }

func proposeVector(b *Buckets, words []uint64, dst []int) (kept int, doubt bool) {
	return proposePortable(b, words, dst, 0)
}
