package exact

import "unsafe"

// Floats from +0 up are in the order of their bits, and integers take half as long to
// compare. These view the bits in place. math.Float64bits would move them through a
// floating-point register, which costs all that the comparison gains.

func bitsAt(x *float64) int64 { return *(*int64)(unsafe.Pointer(x)) }

// BitsOf returns eight floats as their bits.
func BitsOf(x *[8]float64) *[8]uint64 { return (*[8]uint64)(unsafe.Pointer(x)) }

// BitsAt returns the bits of a float in a slice. It is one load, where math.Float64bits takes two steps.
func BitsAt(floats []float64, i int) uint64 { return *(*uint64)(unsafe.Pointer(&floats[i])) }
