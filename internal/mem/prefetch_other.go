//go:build !amd64 || purego

package mem

import (
	"runtime"
	"unsafe"
)

// Prefetch loads the elements at some indices, which must be in range. The loop is so
// short that the misses overlap.
func Prefetch[T any](s []T, indices []int) {
	var sum byte
	for _, i := range indices {
		sum += *(*byte)(unsafe.Pointer(&s[i]))
	}
	runtime.KeepAlive(sum)
}

// PrefetchLines is a hint that only amd64 takes.
func PrefetchLines(*float64, int) {}
