//go:build !purego

package kernel

// len(weights) is a positive multiple of Lanes.
//
//go:noescape
func roundVector(c Columns, weights []float64, coarse, fine float64) (sum int64)

// len(c)-from is a positive multiple of Group.
//
//go:noescape
func sweepVector(p *Pile, c Columns, from int, low int64, width uint64)

// len(lights) is a positive multiple of Group.
//
//go:noescape
func pairVector(c Columns, lights, heavies []uint32, even, toShare int64) (turned int)
