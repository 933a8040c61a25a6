//go:build !amd64 || purego

package cascade

import "github.com/weighted/weighted/internal/kernel"

func proposeVector(c *Levels, words []uint64, attempts *kernel.Attempts) {
	c.propose(words, 0, attempts)
}
