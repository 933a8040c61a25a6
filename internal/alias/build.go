package alias

// This file builds a table in two steps, both of which work in the table's own memory.
//
//  1. apportion converts each weight to a whole number of units, such that all the units add up to
//     exactly totalUnits. This is the only step that rounds.
//  2. pair gives every column the average number of units, as in Vose's algorithm. A column is
//     light if it has fewer units than the average, and heavy otherwise. pair fills each light
//     column with units from one heavy column, whose item becomes the light column's alias.
//     The heavy column may become light as a result, and is then filled in the same way.
//
// During a build, a column is in one of three states:
//
//	unpaired    units + unpairedFlag    it has neither given nor received units
//	donor       units                   it has given units, and is on a worklist
//	finished    threshold and alias     see Table
//
// The flag is the sign bit. It lets a scan of the table find the unpaired columns, and skip the
// columns in the other two states.

import (
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/simd"
)

const (
	unitBits     = 62
	totalUnits   = 1 << unitBits
	unpairedFlag = math.MinInt64
)

// Build returns a table for the given weights. It reuses the memory of old if that is large enough.
// The weights must be valid, and total must be their sum. numPositive is the number of positive
// weights, and must be at least 1.
func Build(old Table, weights []float64, total *exact.Sum, numPositive int) Table {
	t := Table(mem.Reuse(old, ColumnsFor(len(weights))))
	t.apportion(weights, total, numPositive)
	t.pair(len(weights))
	return t
}

// average returns the number of units that each column holds when it is finished.
func (t Table) average() int64 { return totalUnits >> bits.TrailingZeros(uint(len(t))) }

// thresholdScale returns the factor that converts the units of a light column to the threshold
// field of that column (see Table). The factor is even, so the multiplication also shifts
// unpairedFlag out of the int64.
func (t Table) thresholdScale() int64 { return int64(len(t)) << (63 - unitBits) }

// apportion sets each column to the units of its item, plus unpairedFlag.
func (t Table) apportion(weights []float64, total *exact.Sum, numPositive int) {
	// A weight w should get w·totalUnits/total units. The factor totalUnits/total may be outside
	// the range of a float64, so it is split into prescale·scale. prescale is a power of two that
	// brings the total into the range from 2^-74 to 2^74.
	const maxShift = 1000
	totalExp := total.Log2()
	shift := min(max(-totalExp, -maxShift), maxShift)
	leadingBits := float64(int64(total.Floor(totalExp - unitBits)))
	prescale := math.Ldexp(1, shift)
	scale := totalUnits / math.Ldexp(leadingBits, totalExp-unitBits+shift)

	for i := len(weights); i < len(t); i++ {
		t[i] = unpairedFlag // padding, which has no units
	}
	missing := totalUnits - roundDown(t, weights, prescale, scale)

	// The units do not add up to totalUnits yet, for two reasons:
	//
	//   - Rounding down loses less than one unit for each positive weight.
	//   - leadingBits, scale and the product w·prescale·scale are each rounded once. That changes
	//     each item's units, and hence their sum, by up to 3·2^-53 of the value, up or down.
	//
	// If units are missing, the loop adds one portion to each item of positive weight until none
	// are missing. A portion is large enough that one pass suffices. If there are too many units,
	// missing is negative, and the loop takes the excess from the first items that have units.
	//
	// In both cases the correction to one item is at most about 3·2^-53 of totalUnits. The item's
	// own rounding error has the same bound, so its whole error is below 2^-50.
	const minPortion = 64 // only 2^-56 of totalUnits, but usually enough to end the loop early
	portion := max(minPortion, missing/int64(numPositive)+1)
	for i := 0; missing != 0; i++ {
		if weights[i] > 0 {
			units := t[i] - unpairedFlag
			correction := max(min(missing, portion), -units)
			t[i] += correction
			missing -= correction
		}
	}
}

// roundDown sets t[i] to ⌊weights[i]·prescale·scale⌋ + unpairedFlag for each i, and returns the sum
// of the rounded products. Each product must be less than 2^63.
func roundDown(t Table, weights []float64, prescale, scale float64) (sum int64) {
	t = t[:len(weights)]
	n := simd.VectorLen(len(weights))
	if n > 0 {
		sum = roundDownVector(t, weights[:n], prescale, scale)
	}
	return sum + roundDownPortable(t[n:], weights[n:], prescale, scale)
}

// roundDownPortable is roundDown without assembly.
func roundDownPortable(t Table, weights []float64, prescale, scale float64) (sum int64) {
	t = t[:len(weights)]
	for i, w := range weights {
		units := int64(w * prescale * scale)
		t[i] = units + unpairedFlag
		sum += units
	}
	return sum
}

// A worklist is a stack of the indices of light columns, or of heavy columns.
//
// Vose's algorithm puts all columns on its two worklists at the start, which takes O(n) memory.
// This worklist has a small fixed capacity. When it runs low, it scans further through the table.
type worklist struct {
	indices [worklistCap]uint32
	len     int
	scanned int // the columns before this index have been scanned
}

const worklistCap = 256

// pair finishes all columns. The columns t[span:] are padding, and so are never heavy.
func (t Table) pair(span int) {
	var lights, heavies worklist
	average := t.average()
	for heavies.refill(t[:span], average, totalUnits) && lights.refill(t, 0, average-1) {
		if min(lights.len, heavies.len) >= simd.Lanes32 {
			t.pairGroups(&lights, &heavies)
		} else {
			t.pairWithOneDonor(&lights, &heavies)
		}
	}
	// The units add up exactly. So the heavy columns cannot run out before the light ones, and each
	// heavy column that is left has exactly the average. Such a column gets the threshold 0, and
	// its own item as the alias.
	for heavies.refill(t[:span], average, totalUnits) {
		for _, heavy := range heavies.indices[:heavies.len] {
			t[heavy] = int64(heavy)
		}
		heavies.len = 0
	}
}

// refill pushes unpaired columns that have from minUnits to maxUnits units, until the worklist is
// at least half full or the scan reaches the end of t. It reports whether the worklist is nonempty.
func (w *worklist) refill(t Table, minUnits, maxUnits int64) bool {
	for w.len < worklistCap/2 && w.scanned < len(t) {
		from := w.scanned
		w.scanned = min(from+(worklistCap-w.len)&^(simd.Lanes32-1), len(t))
		w.scan(t[:w.scanned], from, minUnits, maxUnits)
	}
	return w.len > 0
}

// scan pushes the unpaired columns of t[from:] that have from minUnits to maxUnits units.
// The worklist must have enough free capacity for all of t[from:].
func (w *worklist) scan(t Table, from int, minUnits, maxUnits int64) {
	_ = w.indices[w.len:][:len(t)-from] // the bounds check for the assembly
	low := unpairedFlag | minUnits
	width := uint64(maxUnits - minUnits + 1)
	if n := simd.VectorLen(len(t)-from) &^ (simd.Lanes32 - 1); n > 0 {
		scanVector(w, t[:from+n], from, low, width)
		from += n
	}
	scanPortable(w, t, uint(from), low, width)
}

// scanPortable pushes each index i ≥ from for which t[i] is in [low, low+width).
//
// To avoid a branch, the loop always writes i above the top of the stack, and increments the length
// only if the column is in range.
func scanPortable(w *worklist, t Table, from uint, low int64, width uint64) {
	n := uint64(w.len)
	for i := from; i < uint(len(t)); i++ {
		w.indices[n%worklistCap] = uint32(i)
		_, inRange := bits.Sub64(uint64(t[i]-low), width, 0)
		n += inRange
	}
	w.len = int(n)
}

// pairGroups finishes many light columns at once, each with a different heavy column as its donor.
// Donors that become light move to the light worklist. It takes whole groups of simd.Lanes32
// columns from the top of each worklist, and both worklists must hold at least one such group.
func (t Table) pairGroups(lights, heavies *worklist) {
	n := min(lights.len, heavies.len) &^ (simd.Lanes32 - 1)
	light := lights.indices[lights.len-n : lights.len]
	heavy := heavies.indices[heavies.len-n : heavies.len]
	var newLights int
	if simd.VectorLen(n) > 0 {
		newLights = pairVector(t, light, heavy, t.average(), t.thresholdScale())
	} else {
		newLights = pairPortable(t, light, heavy, t.average(), t.thresholdScale())
	}
	lights.len += newLights - n
	heavies.len -= newLights
}

// pairPortable fills column lights[i] from column heavies[i] for each i, and returns the number of
// donors that have become light. It moves the indices of those donors to the start of lights, and
// the indices of the other donors to the start of heavies.
//
// The pairs are independent of each other, so the processor can overlap the iterations. To avoid a
// branch that would often be mispredicted, the loop writes each donor to both slices, and then
// advances in only one of them.
func pairPortable(t Table, lights, heavies []uint32, average, thresholdScale int64) (newLights int) {
	heavies = heavies[:len(lights)]
	for i, light := range lights {
		heavy := heavies[i]
		units := t[light]
		remaining := (t[heavy]+units)&^unpairedFlag - average
		t[light] = units*thresholdScale | int64(heavy)
		t[heavy] = remaining
		lights[newLights] = heavy
		heavies[i-newLights] = heavy
		newLights += int(uint64(remaining-average) >> 63) // 1 if remaining < average
	}
	return newLights
}

// pairWithOneDonor fills light columns from the top heavy column, until that column becomes light
// or the light worklist is empty. Both worklists must be nonempty.
func (t Table) pairWithOneDonor(lights, heavies *worklist) {
	average := t.average()
	thresholdScale := t.thresholdScale()
	heavy := heavies.indices[heavies.len-1]
	remaining := t[heavy] &^ unpairedFlag
	n := lights.len
	for ; n > 0 && remaining >= average; n-- {
		light := &t[lights.indices[n-1]]
		remaining += *light&^unpairedFlag - average
		*light = *light*thresholdScale | int64(heavy)
	}
	t[heavy] = remaining
	if remaining < average {
		lights.indices[n] = heavy
		n++
		heavies.len--
	}
	lights.len = n
}
