//go:build !purego

package alias

import "github.com/weighted/weighted/internal/simd"

// groupSize is the number of columns that scanVector and pairVector process in one iteration.
const groupSize = simd.Lanes32 //nolint:unused // only the assembly reads it

// setBits lists the positions of the set bits of each 8-bit mask. The assembly uses it to move the
// selected columns of a group to the front of a vector.
var setBits = simd.SetBitsTable() //nolint:unused // only the assembly reads it

// pickVector is the AVX2 version of pickPortable, with identical results.
// len(words) must be a positive multiple of simd.Lanes.
//
//go:noescape
func pickVector(t Table, words []uint64, dst []int)

// roundDownVector is the AVX2 version of roundDownPortable, with identical results.
// len(weights) must be a positive multiple of simd.Lanes.
//
//go:noescape
func roundDownVector(t Table, weights []float64, prescale, scale float64) (sum int64)

// scanVector is the AVX2 version of scanPortable, with identical results.
// len(t)-from must be a positive multiple of groupSize.
//
//go:noescape
func scanVector(w *worklist, t Table, from int, low int64, width uint64)

// pairVector is the AVX2 version of pairPortable, with identical results.
// len(lights) must be a positive multiple of groupSize.
//
//go:noescape
func pairVector(t Table, lights, heavies []uint32, average, thresholdScale int64) (newLights int)
