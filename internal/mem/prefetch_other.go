//go:build !amd64 || purego

package mem

import (
	"runtime"
	"unsafe"
)

// Prefetch loads s[i] into the cache for each i in indices. The indices must be in range.
//
// Go has no portable prefetch instruction, so this version reads one byte of each element. The loop
// is short enough that the cache misses overlap.
func Prefetch[T any](s []T, indices []int) {
	var sum byte
	for _, i := range indices {
		sum += *(*byte)(unsafe.Pointer(&s[i]))
	}
	runtime.KeepAlive(sum)
}

// PrefetchLines does nothing in a build without assembly.
func PrefetchLines(*float64, int) {}
