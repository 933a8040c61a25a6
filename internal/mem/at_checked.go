//go:build purego || race

package mem

// At returns &s[i].
func At[T any](s []T, i uint) *T { return &s[i] }
