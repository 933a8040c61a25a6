package mem

const (
	// PrefetchBatch is how many indices to prefetch at a time. A processor waits for about
	// this many misses at once, and goes on working meanwhile.
	PrefetchBatch = 16

	// CachedItems is the number of items up to which prefetching does not pay.
	CachedItems = 1 << 16
)
