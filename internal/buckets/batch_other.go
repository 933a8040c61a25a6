//go:build !amd64 || purego

package buckets

func proposeVector(b *Layout, words []uint64, dst []int) (kept int, doubt bool) {
	return proposePortable(b, words, dst, 0)
}
