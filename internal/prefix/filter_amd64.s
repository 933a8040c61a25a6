//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define GREATER 0x1e

DATA twoToMinus53<>(SB)/8, $0x3ca0000000000000
GLOBL twoToMinus53<>(SB), RODATA|NOPTR, $8

// SEARCH sets AX to the part of the line at DX that the offset in X0 is in: the number of its
// ends that are below the offset. Rounding can make that 8, and then any part will do, since
// the check at the end does not trust the way there.
#define SEARCH \
	VBROADCASTSD X0, Y1;                   \
	VCMPPD       $GREATER, 8(DX), Y1, Y2;  \
	VCMPPD       $GREATER, 40(DX), Y1, Y1; \
	VPACKSSDW    Y1, Y2, Y1;               \
	VMOVMSKPS    Y1, AX;                   \
	POPCNTL      AX, AX;                   \
	ANDL         $7, AX

// func filterAVX2(top *line, lines []line, topParts int, margin float64, words []uint64, dst []int)
TEXT ·filterAVX2(SB), NOSPLIT, $0-96
	MOVQ   top+0(FP), R8
	MOVQ   lines_base+8(FP), R9
	MOVQ   lines_len+16(FP), R10
	MOVQ   topParts+32(FP), R11
	VMOVSD margin+40(FP), X14
	MOVQ   words_base+48(FP), SI
	MOVQ   words_len+56(FP), CX
	MOVQ   dst_base+72(FP), DI
	VMOVSD twoToMinus53<>(SB), X13
	VMOVSD 64(R8), X12 // the total
	MOVQ   $const_inDoubt, R12

word:
	// exact.Point
	MOVQ       (SI), AX
	SHRQ       $11, AX
	VCVTSI2SDQ AX, X13, X0
	VMULSD     X13, X0, X0
	VMULSD     X12, X0, X0
	MOVQ       R8, DX
	SEARCH
	MOVQ       AX, BX // the node
	CMPQ       BX, R10
	JAE        leaf

tier:
	VSUBSD (DX)(AX*8), X0, X0
	LEAQ   (BX)(BX*8), DX
	LEAQ   (R9)(DX*8), DX
	LEAQ   (R11)(BX*8), BX
	SEARCH
	ADDQ   AX, BX
	CMPQ   BX, R10
	JB     tier

leaf:
	// exact.Inside
	SUBQ     R10, BX
	VMOVSD   8(DX)(AX*8), X1
	VSUBSD   X0, X1, X1
	VSUBSD   (DX)(AX*8), X0, X0
	VMINSD   X0, X1, X0
	VUCOMISD X14, X0
	CMOVQLS  R12, BX
	MOVQ     BX, (DI)
	ADDQ     $8, SI
	ADDQ     $8, DI
	DECQ     CX
	JNZ      word

	VZEROUPPER
	RET
