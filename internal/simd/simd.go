// Package simd supports the library's SIMD (vector) loops, which use AVX2 on amd64.
//
// It detects AVX2 with the CPUID instruction, as golang.org/x/sys/cpu does, but without adding that
// dependency. It also holds the sizes and tables that the loops share, and a vectorized random
// number generator. Every vector loop has a portable Go version that leads to the same draws.
//
// A random word, or just a word, is one 64-bit output of a random number generator.
package simd

const (
	// Lanes is the number of 64-bit values in a vector. It is also the number of generators in a
	// weighted.Source, whose output must never change. So weighted compiles only if it is 4.
	Lanes = 4

	// Lanes32 is the number of 32-bit values in a vector.
	Lanes32 = 8

	// BatchSize is the maximum number of random words that one batch of draws processes.
	BatchSize = 256
)

// VectorLen returns how many of n values a vector loop should process: n rounded down to a multiple
// of Lanes, or 0 if AVX2 is not in use. The caller processes the rest with a portable loop.
func VectorLen(n int) int {
	if !AVX2 {
		return 0
	}
	return n &^ (Lanes - 1)
}

// SetBitsTable returns a table that lists, for each mask of Lanes32 bits, the positions of its set
// bits in ascending order. For example, the row for 0b10110 starts with 1, 2, 4. A vector loop uses
// a row as a permutation that moves the selected lanes to the front.
func SetBitsTable() (table [1 << Lanes32][Lanes32]uint8) {
	for mask := range table {
		front := table[mask][:0]
		for bit := range uint8(Lanes32) {
			if mask>>bit&1 == 1 {
				front = append(front, bit)
			}
		}
	}
	return table
}
