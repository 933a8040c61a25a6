package cascade

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/intmap"
	"github.com/weighted/weighted/internal/ledger"
)

// A tile is one of the tiles of an item in a level.
type tile struct {
	id       uint32 // of the level
	position uint32 // of the item's entry, in the arena
	edgeMask uint32 // all ones if the tile is the item's edge, and otherwise 0
}

// noTile is what a point finds if it is past all the items.
var noTile tile

// tileOf returns the nth tile of a level that has count items.
func (d *directory) tileOf(id uint, nth uint64, count uint32) tile {
	l := &d.levels[id]
	place, fraction := l.divide(nth)
	if place >= uint64(count) {
		return noTile
	}
	return tile{uint32(id), l.start + uint32(place), l.edgeMask(fraction)}
}

// A scanPoint is a uniform real number of which only the whole units of 2^unitExp have been drawn.
type scanPoint struct {
	units   uint64
	unitExp int
}

// refinement is the number of bits that a scanPoint gains from one word. It has at most 40 before.
const refinement = 24

// scan lays the levels end to end, from an octave down, and returns the tile at a point. Once the
// tiles are smaller than the point's unit it draws more of the point's bits, so even a weight of
// 2^-2000 of the total has its exact share.
//
// There are n items at most. If taken is not nil, it has by id how many of each level's last
// items to leave out.
func (d *directory) scan(octave int, point scanPoint, n int, taken []uint32, src rand.Source) tile {
	mostTiles := 2 * uint64(d.perOctave()) * uint64(n) // under 2^34
	for ; octave > noOctave; octave-- {
		if d.tileExp(octave) < point.unitExp {
			point.units = point.units<<refinement | src.Uint64()>>(64-refinement)
			point.unitExp -= refinement
		}
		shift := uint(d.tileExp(octave)-point.unitExp) & 63
		if point.units>>shift >= mostTiles { // the point is past all that is left
			break
		}
		levels, firstID := d.levelsOf(octave)
		for j := len(levels) - 1; j >= 0; j-- {
			id, count := firstID+uint(j), levels[j].count
			if taken != nil {
				count -= taken[id]
			}
			size := uint64(count) * d.tiles(id) << shift
			if point.units < size {
				return d.tileOf(id, point.units>>shift, count)
			}
			point.units -= size
		}
	}
	return noTile
}

// A scanner draws with no table, among all the items or among those that an Urn has left.
type scanner struct {
	changes   int64 // Levels.changes, which only a program that breaks the rules moves meanwhile
	total     *exact.Sum
	positives int
	head      uint64      // the places of the head to draw from
	taken     []uint32    // as scan takes it
	moved     *intmap.Map // if not nil, entries that stand in for the arena's, by position
}

func (c *Levels) scanner(items *ledger.Ledger) scanner {
	return scanner{changes: c.changes, total: items.Total(), positives: items.Positives(), head: c.head.used}
}

// sampleByScan draws an item with no table. A draw turns to it when the word 0 is rejected, since
// the table may reject a source of zeros for ever, and a scan does not. A rejection says nothing of
// the item, so any exact method may follow one.
func (c *Levels) sampleByScan(items *ledger.Ledger, src rand.Source) int {
	s := c.scanner(items)
	index, _ := s.draw(c, items, src)
	return index
}

// scanBits is the number of bits of the total that the first word of a scan resolves. It leaves
// exact.CoinBits of any weight's 53 for the coin of its last unit.
const scanBits = 52 - exact.CoinBits

// end returns a point past all that the scanner draws from. An item of a level takes at most
// 1 + 1/m times its weight, and one of the head less than a unit more than its weight.
func (s *scanner) end(r resolution) scanPoint {
	unitExp := s.total.Log2() - scanBits
	units := s.total.Floor(unitExp) + 1
	return scanPoint{units + units>>bits.Len(r.levelMask) + 1 + headSize, unitExp}
}

// draw returns an item and the tile that it was found by, which is noTile for an item of the head.
// About m attempts in m+1 succeed.
func (s *scanner) draw(c *Levels, items *ledger.Ledger, src rand.Source) (index int, found tile) {
	end := s.end(c.directory.resolution)
	for s.changes == c.changes && c.inUse {
		if index, found, accepted := s.attempt(c, items, end, src); accepted {
			return index, found
		}
	}
	panic(exact.Overtaken)
}

// attempt picks a point below end. The head's items lie first, and the levels after them.
func (s *scanner) attempt(c *Levels, items *ledger.Ledger, end scanPoint, src rand.Source) (index int, found tile, accepted bool) {
	value := exact.Below(end.units<<exact.CoinBits, src)
	point, coin := scanPoint{value >> exact.CoinBits, end.unitExp}, uint16(value)
	if index, fill, hit := s.scanHead(c, items, &point); hit {
		return index, noTile, fill.Flip(coin, src)
	}
	// No item weighs more than the total, and the total is less than 2m of this octave's tiles.
	d := &c.directory
	top := d.octaveWithTile(end.unitExp + scanBits - bits.Len(d.levelMask))
	found = d.scan(top, point, s.positives, s.taken, src)
	if found == noTile {
		return -1, noTile, false
	}
	packed := s.entryAt(c, found.position)
	return int(packed & c.mask), found, c.accepts(items, found, packed, coin, src)
}

// scanHead returns the item of the head at a point, and how much of the point's unit it fills.
// If the point is past them all, it is moved back by their length.
func (s *scanner) scanHead(c *Levels, items *ledger.Ledger, point *scanPoint) (index int, fill exact.Chance, hit bool) {
	for places := s.head; places != 0; places &= places - 1 {
		index = int(c.head.items[lowest(places)])
		whole, last := exact.Divide(items.Weights()[index], point.unitExp)
		switch {
		case point.units < whole:
			return index, exact.Certain, true
		case point.units == whole:
			return index, last, true
		}
		point.units -= whole + 1
	}
	return -1, exact.Chance{}, false
}

func (s *scanner) entryAt(c *Levels, position uint32) uint32 {
	if s.moved != nil {
		if packed, ok := s.moved.Get(int(position)); ok {
			return packed
		}
	}
	return c.arena.entries[position]
}
