//go:build !purego && !race

package mem

import "unsafe"

// At returns &s[i], for an i that the caller knows to be in range. Only builds with the
// purego tag or the race detector check that. It is for the few loads that decide whether
// the cache misses of consecutive calls overlap.
func At[T any](s []T, i uint) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(s)), uintptr(i)*unsafe.Sizeof(s[0])))
}
