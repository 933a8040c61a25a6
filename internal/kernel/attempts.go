package kernel

// Attempts is a block of entries, as package entry packs them, and a coin for each.
// A coin's bits under the entries' mask do not count.
type Attempts struct{ Entries, Coins [Block]uint32 }

func keepPortable(a *Attempts, i int, mask uint32, dst []int, kept int) (tie, nowKept int) {
	entries, coins := a.Entries[:len(dst)], a.Coins[:len(dst)]
	for ; uint(i) < uint(len(dst)); i++ {
		packed, coin := entries[i], coins[i]|mask
		if coin == packed|mask {
			break
		}
		dst[kept] = int(packed & mask)
		kept += int((uint64(coin) - uint64(packed|mask)) >> 63)
	}
	return i, kept
}
