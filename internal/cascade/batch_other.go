//go:build !amd64 || purego

package cascade

func (c *Levels) proposeVector([]uint64, *attempts) (proposed int) { return 0 }

func (c *Levels) acceptVector(_ *attempts, i int, _ []int, n int) (next, newN int) {
	return i, n
}
