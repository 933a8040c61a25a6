//go:build !purego

#include "textflag.h"

// ROTATE rotates each lane of y left by k bits. It overwrites tmp.
#define ROTATE(k, y, tmp) VPSLLQ $k, y, tmp; VPSRLQ $(64-k), y, y; VPOR tmp, y, y

// Y0 to Y3 hold s0 to s3 of fillPortable, for all four generators.
//
// func fillVector(x *Xoshiro, words []uint64)
TEXT ·fillVector(SB), NOSPLIT, $0-32
	MOVQ    x+0(FP), AX
	MOVQ    words_base+8(FP), DI
	MOVQ    words_len+16(FP), CX
	VMOVDQU 0(AX), Y0
	VMOVDQU 32(AX), Y1
	VMOVDQU 64(AX), Y2
	VMOVDQU 96(AX), Y3

loop:
	// Store the outputs.
	VPADDQ  Y0, Y3, Y4
	ROTATE(23, Y4, Y5)
	VPADDQ  Y0, Y4, Y4
	VMOVDQU Y4, (DI)

	// Advance the states.
	VPSLLQ  $17, Y1, Y4
	VPXOR   Y0, Y2, Y2
	VPXOR   Y1, Y3, Y3
	VPXOR   Y2, Y1, Y1
	VPXOR   Y3, Y0, Y0
	VPXOR   Y4, Y2, Y2
	ROTATE(45, Y3, Y5)
	ADDQ    $32, DI
	SUBQ    $4, CX
	JNZ     loop

	VMOVDQU Y0, 0(AX)
	VMOVDQU Y1, 32(AX)
	VMOVDQU Y2, 64(AX)
	VMOVDQU Y3, 96(AX)
	VZEROUPPER
	RET
