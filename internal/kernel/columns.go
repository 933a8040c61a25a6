package kernel

import (
	"math"
	"math/bits"
)

// While Columns are built, each holds a number of units, of which all share 2^UnitBits.
const (
	UnitBits = 62

	// Unpaired is added to a column's units, until it first gives or takes.
	Unpaired = math.MinInt64
)

// Even returns the units that each column ends up with. One that has fewer is light,
// and any other is heavy.
func (c Columns) Even() int64 { return 1 << UnitBits >> bits.TrailingZeros(uint(len(c))) }

// toShare returns the factor from a light column's units to its share. It drops Unpaired, too.
func (c Columns) toShare() int64 { return int64(len(c)) << (63 - UnitBits) }

func roundPortable(c Columns, weights []float64, coarse, fine float64) (sum int64) {
	c = c[:len(weights)]
	for i, w := range weights {
		units := int64(w * coarse * fine)
		c[i], sum = units+Unpaired, sum+units
	}
	return sum
}

// A Pile is a stack of the numbers of columns.
type Pile struct {
	Numbers [PileRoom]uint32
	Len     int
}

// PileRoom is the most numbers that a Pile holds.
const PileRoom = 256

func sweepPortable(p *Pile, c Columns, i uint, low int64, width uint64) {
	n := uint64(p.Len)
	note := func(i uint, column int64) { // with no branch
		p.Numbers[n%PileRoom] = uint32(i)
		_, in := bits.Sub64(uint64(column-low), width, 0)
		n, _ = bits.Add64(n, 0, in)
	}
	for ; i+4 <= uint(len(c)); i += 4 {
		four := (*[4]int64)(c[i : i+4])
		note(i, four[0])
		note(i+1, four[1])
		note(i+2, four[2])
		note(i+3, four[3])
	}
	for ; i < uint(len(c)); i++ {
		note(i, c[i])
	}
	p.Len = int(n)
}

// No step of pairPortable waits for the last, and none has a branch to mispredict.
func pairPortable(c Columns, lights, heavies []uint32, even, toShare int64) (turned int) {
	heavies = heavies[:len(lights)]
	for i, light := range lights {
		heavy, units := heavies[i], c[light]
		rest := (c[heavy]+units)&^Unpaired - even
		c[light], c[heavy] = units*toShare|int64(heavy), rest
		lights[turned], heavies[i-turned] = heavy, heavy
		turned += int(uint64(rest-even) >> 63)
	}
	return turned
}

// Drain tops up light columns from the last heavy one, until that turns light or they
// run out. Neither pile may be empty.
func Drain(c Columns, lights, heavies *Pile) {
	even, toShare, heavy, n := c.Even(), c.toShare(), heavies.Numbers[heavies.Len-1], lights.Len
	rest := c[heavy] &^ Unpaired
	for ; n > 0 && rest >= even; n-- {
		light := &c[lights.Numbers[n-1]]
		*light, rest = *light*toShare|int64(heavy), rest+*light&^Unpaired-even
	}
	if c[heavy], lights.Len = rest, n; rest < even {
		lights.Numbers[n], lights.Len, heavies.Len = heavy, n+1, heavies.Len-1
	}
}
