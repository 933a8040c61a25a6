//go:build !amd64 || purego

package cascade

import "github.com/weighted/weighted/internal/kernel"

func (c *Levels) proposeVector(words []uint64, attempts *kernel.Attempts) {
	c.propose(words, 0, attempts)
}
