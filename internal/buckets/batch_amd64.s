//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// SPLAT copies the general register r to all four lanes of y. x must be the low half of y.
#define SPLAT(r, x, y) VMOVQ r, x; VPBROADCASTQ x, y

// An array with at least this many slots is not expected to be in the cache.
#define CACHED_SLOTS (1<<19)

// Lane i holds ^i, which is the result of attempt i if that attempt is undecided.
DATA undecidedResults<>+0(SB)/8, $-1
DATA undecidedResults<>+8(SB)/8, $-2
DATA undecidedResults<>+16(SB)/8, $-3
DATA undecidedResults<>+24(SB)/8, $-4
GLOBL undecidedResults<>(SB), RODATA|NOPTR, $32

// proposeAVX2 is the vector version of proposePortable. It makes four attempts per iteration.
//
// func proposeAVX2(l *Layout, words []uint64, dst []int, t *compactionTable)
//	(kept int, undecided bool)
TEXT ·proposeAVX2(SB), NOSPLIT, $0-73
	MOVQ    l+0(FP), R8
	MOVQ    words_base+8(FP), SI
	MOVQ    words_len+16(FP), CX
	MOVQ    dst_base+32(FP), DI
	MOVQ    t+56(FP), R9
	MOVQ    Layout_Entries(R8), BX
	MOVL    Layout_NumSmall(R8), R10
	MOVL    Layout_NumLarge(R8), R11
	LEAQ    (R10)(R11*2), R11       // number of slots
	CMPQ    R11, $CACHED_SLOTS
	JB      setup

	// The main loop is too long for many of its cache misses to overlap. So first compute each
	// word's position, as Layout.Position does, and prefetch the entry there. This loop does not
	// clear the coin's bits from the word. They rarely change the slot, and a wrong prefetch is
	// harmless.
	MOVQ CX, R12

prefetch:
	MOVQ       -8(SI)(R12*8), AX
	MULQ       R11
	MOVQ       DX, AX
	SUBQ       R10, AX
	SARQ       $1, AX
	ADDQ       Layout_LargeStart(R8), AX
	MOVQ       Layout_SmallStart(R8), R13
	ADDQ       DX, R13
	CMPQ       DX, R10
	CMOVQLT    R13, AX
	MOVQ       AX, DX
	SARQ       $63, DX
	ANDQ       Layout_Entries+8(R8), DX
	ADDQ       DX, AX
	PREFETCHT0 (BX)(AX*4)
	DECQ       R12
	JNZ        prefetch

setup:
	MOVL    Layout_Mask(R8), AX
	SPLAT(AX, X14, Y14)             // mask
	SPLAT(R10, X13, Y13)            // number of small buckets
	SPLAT(R11, X12, Y12)            // number of slots
	VPBROADCASTQ Layout_SmallStart(R8), Y7
	VPBROADCASTQ Layout_LargeStart(R8), Y15
	MOVQ    $0xffff, AX
	SPLAT(AX, X11, Y11)             // selects 16 bits
	MOVQ    $4, AX
	SPLAT(AX, X10, Y10)             // words per iteration
	VMOVDQU undecidedResults<>(SB), Y9 // ^i for the current words
	VPXOR   Y8, Y8, Y8              // nonzero once an attempt is undecided
	XORL    DX, DX                  // kept

loop:
	// Multiply the word's high 48 bits by the number of slots, as exact.Slot does. Y1 gets the top
	// 64 bits of the 80-bit product, and the top 32 of those are the slot.
	VMOVDQU  (SI), Y0
	VPSRLQ   $32, Y0, Y1
	VPSRLD   $16, Y0, Y2
	VPMULUDQ Y12, Y1, Y1
	VPMULUDQ Y12, Y2, Y2
	VPSRLQ   $16, Y2, Y2
	VPADDQ   Y2, Y1, Y1

	// Compute Layout.Position in Y2. Each blend selects by the sign of its first operand.
	VPSRLQ       $32, Y1, Y2
	VPSUBQ       Y13, Y2, Y3
	VPSRLQ       $1, Y3, Y4
	VPADDQ       Y15, Y4, Y4
	VPADDQ       Y7, Y2, Y2
	VBLENDVPD    Y3, Y2, Y4, Y2
	VPBROADCASTQ Layout_Entries+8(R8), Y3
	VPADDQ       Y2, Y3, Y3
	VBLENDVPD    Y2, Y3, Y2, Y2

	// Load the four entries.
	VPCMPEQD   X3, X3, X3
	VPXOR      X4, X4, X4
	VPGATHERQD X3, (BX)(Y2*4), X4
	VPMOVZXDQ  X4, Y4               // entry

	// Compare each coin with its threshold.
	VPSRLQ    $16, Y1, Y1
	VPAND     Y11, Y1, Y1
	VPCMPEQQ  Y11, Y1, Y1           // Lemire's method may reject the slot
	VPAND     Y11, Y0, Y0
	VPSLLQ    $16, Y0, Y0
	VPOR      Y14, Y0, Y0           // coin
	VPOR      Y14, Y4, Y5
	VPCMPEQQ  Y5, Y0, Y6            // the coin ties
	VPCMPGTQ  Y5, Y0, Y0            // rejected
	VPOR      Y6, Y1, Y1            // undecided
	VPOR      Y1, Y8, Y8
	VPAND     Y14, Y4, Y4
	VPBLENDVB Y1, Y9, Y4, Y4        // the item, or ^i if undecided

	// Append the results that are not rejected to dst. A row of the table has 32 bytes.
	VMOVMSKPD Y0, AX
	SHLL      $5, AX
	VMOVDQU   (R9)(AX*1), Y0
	VPERMD    Y4, Y0, Y4
	VMOVDQU   Y4, (DI)(DX*8)
	POPCNTL   AX, AX
	ADDQ      $4, DX
	SUBQ      AX, DX

	VPSUBQ Y10, Y9, Y9
	ADDQ   $32, SI
	SUBQ   $4, CX
	JNZ    loop

	MOVQ   DX, kept+64(FP)
	VPTEST Y8, Y8
	SETNE  undecided+72(FP)
	VZEROUPPER
	RET
