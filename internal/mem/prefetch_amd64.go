//go:build !purego

package mem

import "unsafe"

// Prefetch starts to load the elements at some indices, which must be in range.
func Prefetch[T any](s []T, indices []int) {
	if len(indices) > 0 {
		prefetchEach(unsafe.Pointer(unsafe.SliceData(s)), unsafe.Sizeof(s[0]), indices)
	}
}

//go:noescape
func prefetchEach(first unsafe.Pointer, size uintptr, indices []int)

// PrefetchLines starts to load that many cache lines. They may reach past the end of
// first's array.
//
//go:noescape
func PrefetchLines(first *float64, lines int)
