//go:build !purego || go1.27

package weighted

import "hash/maphash"

// hashKey returns the hash of a key.
func hashKey[K comparable](key K) uint64 { return maphash.Comparable(keySeed, key) }
