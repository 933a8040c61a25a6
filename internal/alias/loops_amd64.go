//go:build !purego

package alias

import "github.com/weighted/weighted/internal/simd"

// Each of these is the AVX2 version of a portable loop, with identical results.

// len(words) is a positive multiple of simd.Lanes.
//
//go:noescape
func pickVector(t Table, words []uint64, dst []int)

// len(weights) is a positive multiple of simd.Lanes.
//
//go:noescape
func roundVector(t Table, weights []float64, prescale, scale float64) (sum int64)

// group is simd.Group, for the assembly.
const group = simd.Lanes32 //nolint:unused // only the assembly reads it

// setBits is the table that the assembly compacts a group by.
var setBits = simd.SetBitsTable() //nolint:unused // only the assembly reads it

// len(t)-from is a positive multiple of simd.Group.
//
//go:noescape
func sweepVector(p *pile, t Table, from int, low int64, width uint64)

// len(lights) is a positive multiple of simd.Group.
//
//go:noescape
func pairVector(t Table, lights, heavies []uint32, even, toShare int64) (turned int)
