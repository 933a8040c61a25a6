// Package simd detects AVX2, and holds what the vectorized loops share.
package simd

const (
	// Lanes is how many words the vector loops take at a time. It is also the number of a Source's
	// generators, which is frozen; source.go asserts that.
	Lanes = 4

	// Lanes32 is how many they take of 32-bit values: entries, and the numbers of columns.
	Lanes32 = 8

	// BatchSize is the most words that a batch takes at a time.
	BatchSize = 256
)

// VectorLen returns how many of n words the vector loops take.
func VectorLen(n int) int {
	if !AVX2 {
		return 0
	}
	return n &^ (Lanes - 1)
}

// SetBitsTable returns a table that lists the bits of each set of Group, lowest first. The vector
// loops use it to move the chosen values of a group to the front.
func SetBitsTable() (table [1 << Lanes32][Lanes32]uint8) {
	for set := range table {
		front := table[set][:0]
		for bit := range uint8(Lanes32) {
			if set>>bit&1 == 1 {
				front = append(front, bit)
			}
		}
	}
	return table
}
