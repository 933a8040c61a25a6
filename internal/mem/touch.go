package mem

import "runtime"

const (
	// TouchBatch is how many indices to touch at a time: enough to keep the memory
	// busy, and few enough that what they load is still in cache when it is used.
	TouchBatch = 64

	// CachedItems is the number of items up to which touching does not pay.
	CachedItems = 1 << 16
)

// Touch loads elements into the cache. The loop is so short that many misses overlap.
func Touch[T uint32 | float64](s []T, indices []int) {
	var sum T
	for _, i := range indices {
		sum += s[i]
	}
	runtime.KeepAlive(sum)
}
