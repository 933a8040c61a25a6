//go:build !purego

package cascade

import (
	"unsafe"

	"github.com/weighted/weighted/internal/kernel"
)

// coinsOffset is for the assembly, which sees the fields of this package's types only.
const coinsOffset = unsafe.Offsetof(kernel.Attempts{}.Coins)

// proposeVector is propose, for a positive multiple of kernel.Lanes words.
//
//go:noescape
func proposeVector(c *Levels, words []uint64, attempts *kernel.Attempts)
