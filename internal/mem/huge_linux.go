//go:build !purego

package mem

import (
	"syscall"
	"unsafe"
)

const hugePage = 2 << 20

// adviseHugePages asks for transparent huge pages under the part of s that
// fills whole ones. A random read of a large array otherwise misses the TLB as
// well as the cache.
func adviseHugePages[T any](s []T) {
	size := uintptr(len(s)) * unsafe.Sizeof(s[0])
	if size < 2*hugePage {
		return
	}
	start := unsafe.Pointer(&s[0])
	skip := -uintptr(start) % hugePage
	pages := unsafe.Slice((*byte)(unsafe.Add(start, skip)), (size-skip)/hugePage*hugePage)
	_ = syscall.Madvise(pages, syscall.MADV_HUGEPAGE) // a refusal costs only speed
}
