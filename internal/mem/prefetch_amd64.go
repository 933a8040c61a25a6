//go:build !purego

package mem

import "unsafe"

// Prefetch starts to load s[i] into the cache for each i in indices. The indices must be in range.
func Prefetch[T any](s []T, indices []int) {
	if len(indices) > 0 {
		prefetchEach(unsafe.Pointer(unsafe.SliceData(s)), unsafe.Sizeof(s[0]), indices)
	}
}

// prefetchEach prefetches the address first + i·size for each i in indices, which must not be
// empty.
//
//go:noescape
func prefetchEach(first unsafe.Pointer, size uintptr, indices []int)

// PrefetchLines starts to load the given number of consecutive cache lines, beginning at first.
// The lines may extend past the end of the array, because a prefetch never faults.
//
//go:noescape
func PrefetchLines(first *float64, lines int)
