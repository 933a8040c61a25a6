//go:build purego && !go1.27

package weighted

// With the purego build tag, before Go 1.27, maphash.Comparable uses reflection. It then allocates,
// and it panics if a key is or contains a nil interface.

import "hash/maphash"

// intSeed is the random seed for integer keys.
var intSeed = maphash.String(keySeed, "int")

// hashKey returns the hash of a key. It does not allocate for the most common types. All keys that
// contain a nil interface have the hash 0, so a search compares them one by one.
func hashKey[K comparable](key K) uint64 {
	switch k := any(key).(type) {
	case int:
		return mix(uint64(k) ^ intSeed)
	case uint64:
		return mix(k ^ intSeed)
	case string:
		return maphash.String(keySeed, k)
	}
	defer func() {
		if recover() != nil {
			_ = checkKey(key) // panics again if the key really is unhashable
		}
	}()
	return maphash.Comparable(keySeed, key)
}
