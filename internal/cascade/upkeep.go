package cascade

// The table is fast while the weights keep their distribution, and must be rebuilt when they do
// not. A rebuild has a price, and changes earn the credit to pay it. What a rebuild makes depends
// on how much credit there is:
//
//	credit     span up to prefix.MaxSize       a larger span
//	plenty     a tight table                   the same
//	some       a loose table                   the same, but a head that is in use is refilled
//	none       the levels rest                 a loose table, under a head of the heaviest items
//
// That makes a change take O(1) amortized time, whatever the weights:
//
//   - Any rebuild takes O(1) amortized time, since the table has at most maxSlots slots over some
//     42 octaves, the head at most headSize items, and changes pay for closing and passing over
//     empty octaves. The other points are about keeping the constant small.
//   - Rebuilds that are paid for take at most workPerChange a change.
//   - A table under a filled head lasts some dozens of ordinary changes, and no one change wears a
//     new one out. The headFill+1 heaviest items each weigh at least half of any item in the table,
//     so a change empties at most a twentieth of head and table together, where a sixteenth may be.
//     A new item takes a sixteenth of the table at most, or else one of the head's 23 free places.
//   - A rest starts and ends with work in proportion to the span, and no other starts until
//     restPerIndex changes for each index have been made.
//
// Draws take O(1) expected time in every one of these states, so a sampler that is left in any of
// them is never slow. A draw must not rebuild, or what one goroutine draws would depend on the others.

import (
	"math"

	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/prefix"
)

// A style trades the speed of draws against that of changes.
type style struct {
	slotsPerLevel int   // to aim at, since the last slot of each level is half empty on average
	slackShare    int64 // one part in this many of the table may become empty
	headShare     int   // an item that would take one part in this many of the table goes to the head
	workPerChange int64 // a change pays for this many slots and levels of a rebuild
}

// These and the constants below were chosen by measurement. They steer the speed alone.
var (
	tight     = style{slotsPerLevel: 16, slackShare: 6, headShare: 4, workPerChange: 1}
	loose     = style{slotsPerLevel: 6, slackShare: 4, headShare: 4, workPerChange: 4}
	underHead = style{slotsPerLevel: 4, slackShare: 6, headShare: 16}
)

// Credit and prices are in changes.
const (
	maxCredit    = 1 << 16
	plentyCredit = 1 << 12
	startCredit  = 6 * plentyCredit // new contents have this and one for each item, for some dozens of rebuilds
	trialCredit  = 1 << 9           // levels have this when they wake

	enlargePrice = 4 // of a level's move to a larger region
	headPrice    = 8 // of an item that joins others in the head, whose draws then cost more than a tree's

	// One part in this many of the head's weight counts as slack. A head and a table of like weights
	// make the slowest draws of all, and with more slack they would pass three times the usual cost.
	headSlackShare = 16

	fixedWork = 128 // what a rebuild costs beside its slots and levels, in as many of those

	minRest      = 1 << 12
	restPerIndex = 8

	// headFill is the most items that a rebuild puts into the head. If there are no more than
	// that in all, they go there whatever the credit, and the table is empty.
	headFill = 40
)

// An account keeps the credit. Its times are counts of changes.
type account struct {
	changes  int64 // the present time
	paidAt   int64 // when the credit is 0
	restEnd  int64 // of the present rest, or of the last one had it run its course
	reviewAt int64 // from then on TryUpdateLevels takes the long way, so that review sees the time
}

// open starts the account for n new items.
func (a *account) open(n int) {
	a.paidAt = a.changes - startCredit - int64(n)
	a.restEnd = a.changes
}

func (a *account) credit() int64 { return min(a.changes-a.paidAt, maxCredit) }

// pay takes a price from the credit. A debt from before is forgiven, so that it cannot pile up.
func (a *account) pay(price int64) { a.paidAt = a.changes - max(a.credit(), 0) + price }

// review ends every change in the level form, but for TryUpdateLevels' short way.
func (c *Cascade) review(items *ledger.Ledger) {
	l := c.levels
	if l.wantsRest(items) && l.changes >= l.restEnd {
		l.restEnd = l.changes + minRest + restPerIndex*int64(items.Span())
		c.buildTree(items)
		return
	}
	if l.needsRebuild(items) {
		l.rebuild(items)
	}
	l.publish(items)
}

func (c *Levels) wantsRest(items *ledger.Ledger) bool {
	return c.credit() < 0 && items.Span() <= prefix.MaxSize
}

// isResting reports whether the levels are resting, given that they are not in use.
func (c *Cascade) isResting() bool { return c.tree.Size() > maxSmallSpan }

// continueRest follows some changes during a rest. A tree that needs a scale ends it early,
// since it is too large to sum afresh whenever the scale changes.
func (c *Cascade) continueRest(items *ledger.Ledger, changes int) {
	inline.Do(func() {
		c.levels.changes += int64(changes)
		if c.levels.changes >= c.levels.restEnd || c.tree.IsScaled() {
			c.wake(items)
		}
	})
}

func (c *Cascade) wake(items *ledger.Ledger) {
	if items.Span() <= maxSmallSpan {
		c.buildTree(items)
		return
	}
	c.levels.paidAt = c.levels.changes - trialCredit
	c.levels.build(items)
}

func (c *Levels) needsRebuild(items *ledger.Ledger) bool {
	t := &c.table
	return t.outgrown || items.Positives() > t.mostItems ||
		t.slack < 0 && c.isWorn() ||
		len(c.directory.opened) > mostOctaves(items.Expected()) ||
		c.hasHeadAndTable() && c.credit() >= plentyCredit
}

func (c *Levels) hasHeadAndTable() bool { return !c.head.isEmpty() && c.table.bound != 0 }

// isWorn reports whether too many attempts would find an empty part of a table that has run out
// of slack. Attempts that choose the head never do, so a share of its weight counts as more slack.
func (c *Levels) isWorn() bool {
	if c.head.isEmpty() {
		return true
	}
	tableWeight, headWeight := c.head.totals()
	overdrawn := float64(-c.table.slack) / float64(int64(len(c.table.slots))<<unitBits)
	return overdrawn*tableWeight > headWeight/headSlackShare
}

// publish tells the draws and the next change how things stand, and counts the change.
func (c *Levels) publish(items *ledger.Ledger) {
	c.tableDrawsAll = c.head.isEmpty() && c.table.bound != 0
	c.reviewAt = math.MaxInt64
	if c.hasHeadAndTable() {
		c.reviewAt = c.paidAt + plentyCredit
	}
	if c.wantsRest(items) {
		c.reviewAt = min(c.reviewAt, c.restEnd)
	}
	c.changes++
}

// styleOfRebuild is the table at the top of this file, for levels that do not rest.
func (c *Levels) styleOfRebuild(items *ledger.Ledger) style {
	switch {
	case c.credit() >= plentyCredit:
		return tight
	case c.credit() < 0, !c.head.isEmpty() && items.Span() > prefix.MaxSize:
		return underHead
	}
	return loose
}

// rebuild makes a new table and a new head.
func (c *Levels) rebuild(items *ledger.Ledger) {
	d, t := &c.directory, &c.table
	s := c.styleOfRebuild(items)
	workBefore := t.work
	t.work += fixedWork
	t.clear(d)
	c.emptyHead(items)
	if len(d.opened) > mostOctaves(items.Expected()) {
		d.closeEmpty()
		if !items.Reserved() {
			d.trim(items.Expected())
		}
	}
	if s == underHead || items.Positives() <= headFill {
		c.fillHead()
	}
	t.build(d, items.Positives(), s)
	c.head.build(items, t)
	if s != underHead {
		c.pay(int64(t.work-workBefore) / s.workPerChange)
	}
}

// emptyHead moves the head's items to their levels.
func (c *Levels) emptyHead(items *ledger.Ledger) {
	for ; c.head.used != 0; c.head.used &= c.head.used - 1 {
		index := int(c.head.items[lowest(c.head.used)])
		k := keyOf(items.Weights()[index])
		c.joinLevel(index, k, c.directory.open(k))
	}
}

// fillHead moves whole octaves to an empty head, the heaviest first, while they fit in headFill.
func (c *Levels) fillHead() {
	d := &c.directory
	for {
		octave := d.heaviest()
		if octave == noOctave || c.head.len()+d.itemsIn(octave) > headFill {
			return
		}
		levels, _ := d.levelsOf(octave)
		for j := range levels {
			for _, packed := range c.arena.entriesOf(&levels[j]) {
				index := int(packed & c.mask)
				c.records[index].Place = inHead + c.head.seat(index)
			}
			levels[j].count = 0
		}
	}
}
