//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define GREATER 0x1e

DATA twoToMinus53<>(SB)/8, $0x3ca0000000000000
GLOBL twoToMinus53<>(SB), RODATA|NOPTR, $8

// A word on its way down has three registers: its node, its point's offset from the start of that
// node, and the distance from the point to the node's end. AX, DX, Y0 and Y1 are scratch.

// STEP goes down to the part of the line at DX that the offset is in, and leaves its number in AX.
// That is the number of the line's ends that are below the offset. Rounding can make it 8, and
// then any part will do, since FINISH does not trust the way there.
#define STEP(offset, toEnd) \
	VBROADCASTSD offset, Y0;                \
	VCMPPD       $GREATER, 8(DX), Y0, Y1;   \
	VCMPPD       $GREATER, 40(DX), Y0, Y0;  \
	VPACKSSDW    Y0, Y1, Y0;                \
	VMOVMSKPS    Y0, AX;                    \
	POPCNTL      AX, AX;                    \
	ANDL         $7, AX;                    \
	VMOVSD       8(DX)(AX*8), X0;           \
	VSUBSD       offset, X0, toEnd;         \
	VSUBSD       (DX)(AX*8), offset, offset

// START is exact.Point for word k, and a step from the top line, which is at DX.
#define START(k, node, offset, toEnd) \
	MOVQ       (8*k)(SI), AX;       \
	SHRQ       $11, AX;             \
	VCVTSI2SDQ AX, X13, offset;     \
	VMULSD     X13, offset, offset; \
	VMULSD     X12, offset, offset; \
	STEP(offset, toEnd);            \
	MOVQ       AX, node

// DESCEND is a step from the node's line, or a jump to leaves if the node is a weight. The four
// words get there at the same tier, unless a change is under way.
#define DESCEND(node, offset, toEnd) \
	CMPQ node, R10;           \
	JAE  leaves;              \
	LEAQ (node)(node*8), DX;  \
	LEAQ (R9)(DX*8), DX;      \
	LEAQ (R11)(node*8), node; \
	STEP(offset, toEnd);      \
	ADDQ AX, node

// FINISH is exact.Inside, and writes the result for word k. AX has inDoubt.
#define FINISH(k, node, offset, toEnd) \
	SUBQ     R10, node;         \
	VMINSD   offset, toEnd, X0; \
	VUCOMISD X14, X0;           \
	CMOVQLS  AX, node;          \
	MOVQ     node, (8*k)(DI)

// Each step of a word waits for the one before, so four words go down side by side.
//
// func filterAVX2(top *line, lines []line, topParts int, margin float64, words []uint64, dst []int)
TEXT ·filterAVX2(SB), NOSPLIT, $0-96
	MOVQ   top+0(FP), DX
	MOVQ   lines_base+8(FP), R9
	MOVQ   lines_len+16(FP), R10
	MOVQ   topParts+32(FP), R11
	VMOVSD margin+40(FP), X14
	MOVQ   words_base+48(FP), SI
	MOVQ   words_len+56(FP), CX
	MOVQ   dst_base+72(FP), DI
	VMOVSD twoToMinus53<>(SB), X13
	VMOVSD 64(DX), X12 // the total

words:
	MOVQ top+0(FP), DX
	START(0, BX, X2, X3)
	START(1, R8, X4, X5)
	START(2, R12, X6, X7)
	START(3, R13, X8, X9)

tier:
	DESCEND(BX, X2, X3)
	DESCEND(R8, X4, X5)
	DESCEND(R12, X6, X7)
	DESCEND(R13, X8, X9)
	JMP tier

leaves:
	MOVQ $const_inDoubt, AX
	FINISH(0, BX, X2, X3)
	FINISH(1, R8, X4, X5)
	FINISH(2, R12, X6, X7)
	FINISH(3, R13, X8, X9)
	ADDQ $32, SI
	ADDQ $32, DI
	SUBQ $4, CX
	JG   words

	VZEROUPPER
	RET
