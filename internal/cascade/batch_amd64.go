//go:build !purego

package cascade

import (
	"github.com/weighted/weighted/internal/kernel"
)

// proposeVector is propose, for a positive multiple of kernel.Lanes words.
//
//go:noescape
func proposeVector(c *Levels, words []uint64, at, coins *[kernel.Block]uint32)
