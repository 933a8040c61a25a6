//go:build !purego

package kernel

// setBits[set] lists the bits of set, lowest first. Only the assembly reads it.
var setBits [1 << Group][Group]uint8

func init() {
	for set := range setBits {
		front := setBits[set][:0]
		for bit := range uint8(Group) {
			if set>>bit&1 == 1 {
				front = append(front, bit)
			}
		}
	}
}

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
