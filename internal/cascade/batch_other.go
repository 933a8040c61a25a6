//go:build !amd64 || purego

package cascade

func (c *Levels) proposeVector([]uint64, *attempts) (proposed int) { return 0 }

func (c *Levels) keepVector(_ *attempts, i int, _ []int, kept int) (next, nowKept int) {
	return i, kept
}
