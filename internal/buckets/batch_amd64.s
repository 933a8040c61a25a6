//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// SPLAT copies a general register to the four lanes of y, whose low half is x.
#define SPLAT(r, x, y) VMOVQ r, x; VPBROADCASTQ x, y

// From this size on, an array is not expected to be in cache.
#define CACHED_SLOTS (1<<19)

// Lane i holds ^i.
DATA marks<>+0(SB)/8, $-1
DATA marks<>+8(SB)/8, $-2
DATA marks<>+16(SB)/8, $-3
DATA marks<>+24(SB)/8, $-4
GLOBL marks<>(SB), RODATA|NOPTR, $32

// func proposeAVX2(b *Layout, words []uint64, dst []int, compaction *[16][8]uint32) (kept int, doubt bool)
TEXT ·proposeAVX2(SB), NOSPLIT, $0-73
	MOVQ    b+0(FP), R8
	MOVQ    words_base+8(FP), SI
	MOVQ    words_len+16(FP), CX
	MOVQ    dst_base+32(FP), DI
	MOVQ    compaction+56(FP), R9
	MOVQ    Layout_Entries(R8), BX
	MOVL    Layout_Small(R8), R10
	MOVL    Layout_Large(R8), R11
	LEAQ    (R10)(R11*2), R11       // slots
	CMPQ    R11, $CACHED_SLOTS
	JB      setup

	// The loop below is too long for many of its loads to be in flight at once,
	// so start them all here.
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
	SPLAT(R10, X13, Y13)            // small
	SPLAT(R11, X12, Y12)            // slots
	VPBROADCASTQ Layout_SmallStart(R8), Y7
	VPBROADCASTQ Layout_LargeStart(R8), Y15
	MOVQ    $0xffff, AX
	SPLAT(AX, X11, Y11)
	MOVQ    $4, AX
	SPLAT(AX, X10, Y10)
	VMOVDQU marks<>(SB), Y9
	VPXOR   Y8, Y8, Y8              // any doubt
	XORL    DX, DX                  // kept

loop:
	// The top 64 bits of the 80-bit product of the word's high 48 bits and slots.
	VMOVDQU  (SI), Y0
	VPSRLQ   $32, Y0, Y1
	VPSRLD   $16, Y0, Y2
	VPMULUDQ Y12, Y1, Y1
	VPMULUDQ Y12, Y2, Y2
	VPSRLQ   $16, Y2, Y2
	VPADDQ   Y2, Y1, Y1

	// Layout.Position. Each blend goes by the sign of its first operand.
	VPSRLQ       $32, Y1, Y2
	VPSUBQ       Y13, Y2, Y3
	VPSRLQ       $1, Y3, Y4
	VPADDQ       Y15, Y4, Y4
	VPADDQ       Y7, Y2, Y2
	VBLENDVPD    Y3, Y2, Y4, Y2
	VPBROADCASTQ Layout_Entries+8(R8), Y3
	VPADDQ       Y2, Y3, Y3
	VBLENDVPD    Y2, Y3, Y2, Y2

	VPCMPEQD   X3, X3, X3
	VPXOR      X4, X4, X4
	VPGATHERQD X3, (BX)(Y2*4), X4
	VPMOVZXDQ  X4, Y4               // entry

	VPSRLQ    $16, Y1, Y1
	VPAND     Y11, Y1, Y1
	VPCMPEQQ  Y11, Y1, Y1           // the slot is unsure
	VPAND     Y11, Y0, Y0
	VPSLLQ    $16, Y0, Y0
	VPOR      Y14, Y0, Y0           // coin
	VPOR      Y14, Y4, Y5
	VPCMPEQQ  Y5, Y0, Y6            // the coin ties
	VPCMPGTQ  Y5, Y0, Y0            // rejected
	VPOR      Y6, Y1, Y1
	VPOR      Y1, Y8, Y8
	VPAND     Y14, Y4, Y4
	VPBLENDVB Y1, Y9, Y4, Y4        // the item, or a mark if in doubt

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
	SETNE  doubt+72(FP)
	VZEROUPPER
	RET
