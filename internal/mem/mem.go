// Package mem has helpers for managing memory: slice resizing, pools of temporary buffers, a
// reusable hash table, and cache prefetching.
//
// Unlike append and slices.Grow, the resizing functions give a slice a predictable capacity, and
// can also shrink it.
package mem

// WithCap returns a copy of s that has the given capacity. Elements that do not fit are dropped.
func WithCap[T any](s []T, capacity int) []T {
	resized := make([]T, min(len(s), capacity), capacity)
	copy(resized, s)
	return resized
}

// WithLen returns a copy of s that is truncated or padded with zeros to length n.
func WithLen[T any](s []T, n int) []T {
	resized := make([]T, n) // the compiler zeroes only the part that copy does not overwrite
	copy(resized, s)
	return resized
}

// Reserve returns s if its capacity is at least n, and otherwise a copy with a capacity of at least
// n. The capacity grows by at least a quarter, so repeated calls take amortized O(1) time per
// element.
func Reserve[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s
	}
	return WithCap(s, max(n, cap(s)+cap(s)/4))
}

// Reuse returns a slice of length n with unspecified contents. It uses the memory of s if that is
// large enough.
func Reuse[T any](s []T, n int) []T {
	return Reserve(s[:0], n)[:n]
}
