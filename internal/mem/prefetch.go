package mem

const (
	// PrefetchBatch is the number of indices to prefetch at a time. A processor can have about
	// this many cache misses outstanding while it continues with other work.
	PrefetchBatch = 16

	// CachedItems is the largest number of items for which a sampler is expected to stay in the
	// cache. Prefetching helps only for more items.
	CachedItems = 1 << 16
)
