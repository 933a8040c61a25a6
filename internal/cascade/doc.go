// Package cascade implements the Log Cascade, the data structure behind weighted.New.
//
// The technique is known as composition-rejection sampling. Each item has an upper bound on its
// weight, and items with the same bound form a level. A draw selects a level in proportion to the
// sum of its bounds, selects one of its items uniformly, and accepts that item with probability
// weight/bound. Otherwise it starts over. Each iteration is called an attempt. If S is the sum of
// all bounds, an attempt returns an item with probability (bound/S)·(weight/bound) = weight/S. So a
// draw is exactly proportional to weight.
//
// This implementation differs from the usual one in these ways:
//
//   - It is exact. Bounds are summed as integers, and no bit of a weight is lost to rounding.
//   - An octave (the range between two powers of two) has four bounds instead of one, so fewer
//     attempts are rejected.
//   - A lookup table usually selects the level. The usual linear search is the fallback.
//   - A bound can be tight or loose. A tight bound is the smallest possible one. A loose bound is a
//     little higher and admits a range of weights, so a small update need not change it.
//   - Up to a few hundred items are kept in a tree of prefix sums instead of levels. These two
//     representations are called the tree form and the level form.
//
// # The level form
//
// With the weights [46, 12, 44, 0, 26] and tight bounds, there are three levels. Item 3 has weight
// 0 and is in no level. The lookup table below has five slots, each of which holds 32 units of
// weight. A real table has 1,024 to 4,096 slots.
//
//	slots      |   A   |   A   |   A   |   B   |   C   |     table.go
//	            \                     / \     / \     /
//	levels     |     A: bound 48       | B: 28 | C: 12 |     directory.go
//	entries    |  item 0   |  item 2   |item 4 |item 1 |     arena.go
//	position         0           1         0       0
//
//	records    item 0 → 0   item 1 → 0   item 2 → 1   item 4 → 0     levels.go
//
// An entry holds an item's index, and a threshold that approximates weight/bound if the bound is
// tight. A record holds the position of the item's entry. Together they form an indexed multiset
// (see package multiset).
//
// # How a draw works
//
// An attempt usually needs one random word, that is, one result of src.Uint64 (see draw.go).
//
//  1. The word selects a slot, and so a level: say A.
//  2. The rest of the word selects a point in the combined slots of that level: say 60 out of 96.
//  3. Dividing by the bound gives 1.25. The integer part is a position, here that of item 2. If the
//     level has no item at that position, the attempt is rejected.
//  4. The fraction, 0.25, is the coin. It is below the threshold, about 44/48, so item 2 is
//     accepted.
//
// If there is no lookup table, a linear search replaces steps 1 and 2 (see search.go). If the coin
// is too close to the threshold to decide, an exact fallback reads more random words (see
// fallback.go).
//
// # How an update works
//
// [Cascade.Update] validates its arguments. It then writes the weight to the weight store (see
// package store), which also maintains the total. If the cascade is using loose bounds and the
// item's bound admits the new weight, that is all. Otherwise the item gets a new bound:
//
//  1. It leaves its level, whose last entry fills the gap.
//  2. It is appended to the level of its new bound.
//  3. The sums of bounds, which the linear search needs, are adjusted (see sums.go).
//  4. If the level has outgrown its slots, it gets more. If the table has become too large or too
//     empty, it is rebuilt or dropped.
//
// In the tree form, a new bound recomputes one path of the tree instead (see tree.go).
//
// # Invariants
//
// Between modifications:
//
//   - Every item of positive weight has exactly one bound, and 4/7·bound < weight ≤ bound.
//   - Every attempt proposes each item with a probability that is exactly proportional to its
//     bound.
//   - The expected number of attempts in a draw is less than 2.5.
//   - Draws only read the cascade. Their results depend on the sequence of modifications and on the
//     random words, but not on spare capacity or on the platform.
//
// The types [Levels], groupSums, table and treeBounds state the details.
package cascade
