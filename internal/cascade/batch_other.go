//go:build !amd64 || purego

package cascade

import "github.com/weighted/weighted/internal/kernel"

func proposeVector(c *Levels, words []uint64, at, coins *[kernel.Block]uint32) {
	c.propose(words, 0, at, coins)
}
