package weighted

// This file finds the index of a key in a Map.
//
// A Map of more than a few keys has a hash table. It uses open addressing with groups of entries,
// and keeps a few bits of each hash as a tag, like a Swiss table. It counts overflows instead of
// leaving tombstones, like folly's F14. It differs from a Go map in that it stores only indices,
// and compares keys by looking them up in keyTable.keys. It is therefore a fraction of the size and
// contains no pointers, so that Map.Clone copies it quickly.
//
// No search visits a group twice, so it terminates even if it races with a modification.

import (
	"hash/maphash"
	"math/bits"
	"slices"
)

// maxLinearSearch is the largest number of keys that are found by linear search. For so few keys,
// that is faster than hashing, and takes no memory.
const maxLinearSearch = 8

// maxKeysPerGroup is the average load above which the number of groups doubles. With 7, a search
// for an absent key visits about 3 groups, however many keys have been deleted and replaced by new
// ones. With 8, it visits over 20.
const maxKeysPerGroup = 7

const (
	groupSize = 9 // with 8 entries, a keyGroup would be padded to the same 48 bytes
	tagBits   = 7 // so that the tags of a group fit in a uint64

	// tagLowBits has the lowest bit of each tag set. tagHighBits has the highest.
	tagLowBits  = (1<<(groupSize*tagBits) - 1) / (1<<tagBits - 1)
	tagHighBits = tagLowBits << (tagBits - 1)
)

// A keyGroup holds the indices of up to groupSize keys. A key is stored in the first group with a
// free entry, in the order that probe gives for its hash.
type keyGroup struct {
	tags     uint64           // the tags of the entries, from the lowest bits up; 0 for a free entry
	entries  [groupSize]int32 // the index of a key plus 1, or 0 if the entry is free
	overflow int32            // the number of keys in the table that skipped this group because it was full
}

// match returns a mask that has the highest bit of tag i set if that tag equals the given one. The
// bit may also be set for a tag that differs only in its lowest bit, but never for a free entry.
func (g *keyGroup) match(tag uint64) uint64 {
	x := g.tags ^ tag*tagLowBits // a tag becomes 0 where it matches
	return (x - tagLowBits) &^ x & tagHighBits
}

// keySeed is random, so that an adversary cannot choose keys that collide. Draws and iteration do
// not depend on it.
var keySeed = maphash.MakeSeed()

// tagOf returns the tag for a hash, which is its highest bits. A tag is at least 2, so that match
// does not mistake a free entry for it.
func tagOf(hash uint64) uint64 { return max(hash>>(64-tagBits), 2) }

// probe returns the group that a search visits at a step, out of n groups. The stride is odd and n
// is a power of two, so n steps visit every group once. The stride depends on the hash, because
// full groups would otherwise form long runs as keys are deleted and added.
func probe(hash uint64, step, n int) int { return (int(hash) + step*int(hash>>32|1)) & (n - 1) }

// find returns the index of a key, or -1 if the key is absent. t may be nil.
func (t *keyTable[K]) find(key K) int {
	if t == nil {
		return -1
	}
	if t.groups == nil {
		for index := range t.keys {
			// A free index holds the zero K, which must not match. While load runs, the sampler is
			// still empty, but every index is in use.
			if t.keys[index] == key && (t.sampler.store.Has(index) || t.sampler.Len() == 0) {
				return index
			}
		}
		return -1
	}
	hash := hashKey(key)
	for step := range t.groups {
		g := &t.groups[probe(hash, step, len(t.groups))]
		for m := g.match(tagOf(hash)); m != 0; m &= m - 1 {
			if index := int(g.entries[uint(bits.TrailingZeros64(m))/tagBits]) - 1; t.keys[index] == key {
				return index
			}
		}
		if g.overflow == 0 {
			break
		}
	}
	return -1
}

// link adds the key at an index to the hash table, if there is one. The table must not be full.
func (t *keyTable[K]) link(index int) { t.replaceEntry(t.keys[index], 0, index+1, +1) }

// unlink undoes link.
func (t *keyTable[K]) unlink(index int) { t.replaceEntry(t.keys[index], index+1, 0, -1) }

// replaceEntry visits the groups in the order of a search for key, until it finds an entry that
// equals oldEntry. It replaces that with newEntry, and toggles the entry's tag between 0 and the
// key's tag. It adds delta to the overflow count of each group that it skips.
func (t *keyTable[K]) replaceEntry(key K, oldEntry, newEntry int, delta int32) {
	if t.groups == nil {
		return
	}
	hash := hashKey(key)
	for step := range t.groups {
		g := &t.groups[probe(hash, step, len(t.groups))]
		if i := slices.Index(g.entries[:], int32(oldEntry)); i >= 0 {
			g.entries[i] = int32(newEntry)
			g.tags ^= tagOf(hash) << uint(tagBits*i)
			return
		}
		g.overflow += delta
	}
}

// rehash rebuilds the hash table with capacity for n keys, or drops it if linear search will do.
// Even if n is small, a new hash table has capacity for more than maxLinearSearch keys.
func (t *keyTable[K]) rehash(n int) {
	t.groups = nil
	if max(n, len(t.keys)) > maxLinearSearch {
		t.groups = make([]keyGroup, 1<<bits.Len(uint(max(n-1, maxLinearSearch)/maxKeysPerGroup)))
		for index := range t.sampler.All() {
			t.link(index)
		}
	}
}
