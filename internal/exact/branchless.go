package exact

// This file has helpers for comparing and counting without branches. A branch that depends on a
// random number is often mispredicted.

import (
	"math/bits"
	"unsafe"
)

// BoolToInt returns 1 for true and 0 for false. It compiles to code without a branch. So if b
// depends on a cache miss, the processor can still go on with the following draws.
func BoolToInt(b bool) int {
	if b {
		return 1
	}
	return 0
}

// CountIfLess returns count + 1 if a < b, and count otherwise. It compiles to a subtraction and an
// addition with carry.
func CountIfLess(count, a, b uint64) uint64 {
	_, borrow := bits.Sub64(a, b, 0)
	count, _ = bits.Add64(count, 0, borrow)
	return count
}

// Floats from +0 up have the same order as their bit patterns, and comparing integers takes half as
// long as comparing floats. The following functions load the bits directly from memory.
// math.Float64bits would move them through a floating-point register, which costs as much as the
// integer comparison saves.

// signedBits returns the bits of *x as a signed integer.
func signedBits(x *float64) int64 { return *(*int64)(unsafe.Pointer(x)) }

// BitsOf returns a view of eight floats as their bits.
func BitsOf(x *[8]float64) *[8]uint64 { return (*[8]uint64)(unsafe.Pointer(x)) }

// BitsAt returns the bits of floats[i].
func BitsAt(floats []float64, i int) uint64 { return *(*uint64)(unsafe.Pointer(&floats[i])) }
