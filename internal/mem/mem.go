// Package mem controls memory more closely than append and package slices do: capacities
// that the caller chooses, pools and prefetches.
package mem

// WithCap returns a copy of s with the given capacity, cut to it if need be.
func WithCap[T any](s []T, capacity int) []T {
	moved := make([]T, min(len(s), capacity), capacity)
	copy(moved, s)
	return moved
}

// WithLen returns a copy of s, cut or padded with zeros to length n.
func WithLen[T any](s []T, n int) []T {
	moved := make([]T, n) // the compiler clears only what the copy leaves
	copy(moved, s)
	return moved
}

// Reserve returns s with capacity for n elements. It grows by a quarter at
// least, so that repeated calls take amortized constant time an element.
func Reserve[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s
	}
	return WithCap(s, max(n, cap(s)+cap(s)/4))
}

// Reuse returns a slice of length n and any contents, in s's memory if it fits.
func Reuse[T any](s []T, n int) []T {
	return Reserve(s[:0], n)[:n]
}
