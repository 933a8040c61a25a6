//go:build !amd64 || purego

package buckets

// proposeVector is never called in this build, because simd.VectorLen returns 0.
func proposeVector(l *Layout, words []uint64, dst []int) (kept int, undecided bool) {
	return proposePortable(l, words, dst, 0)
}
