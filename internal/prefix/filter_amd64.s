//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define GREATER 0x1e

DATA twoToMinus53<>(SB)/8, $0x3ca0000000000000
GLOBL twoToMinus53<>(SB), RODATA|NOPTR, $8

// Each random word uses three registers during the descent: the number of its current node, the
// offset of its point from the start of that node, and the distance from the point to the end of
// that node. AX, DX, Y0 and Y1 are temporaries.

// STEP descends from the node at DX to the child that contains the offset. It leaves the index of
// that child in AX, which is the number of prefix sums that are below the offset. Rounding can make
// that number 8. Any child will do in that case, because FINISH checks the result.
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

// START computes exact.Point for word k, and takes one step from the root, which is at DX.
#define START(k, node, offset, toEnd) \
	MOVQ       (8*k)(SI), AX;       \
	SHRQ       $11, AX;             \
	VCVTSI2SDQ AX, X13, offset;     \
	VMULSD     X13, offset, offset; \
	VMULSD     X12, offset, offset; \
	STEP(offset, toEnd);            \
	MOVQ       AX, node

// DESCEND takes one step from a node, or jumps to finish if the number belongs to a weight. All
// four words reach the weights at the same depth, except during a concurrent modification.
#define DESCEND(node, offset, toEnd) \
	CMPQ node, R10;           \
	JAE  finish;              \
	LEAQ (node)(node*8), DX;  \
	LEAQ (R9)(DX*8), DX;      \
	LEAQ (R11)(node*8), node; \
	STEP(offset, toEnd);      \
	ADDQ AX, node

// FINISH computes exact.IsSafelyInside, and writes the result for word k. AX must hold undecided.
#define FINISH(k, node, offset, toEnd) \
	SUBQ     R10, node;         \
	VMINSD   offset, toEnd, X0; \
	VUCOMISD X14, X0;           \
	CMOVQLS  AX, node;          \
	MOVQ     node, (8*k)(DI)

// Each step depends on the previous one, so four words descend together to hide the latency.
//
// func filterAVX2(root *node, nodes []node, rootChildren int, margin float64,
// words []uint64, dst []int)
TEXT ·filterAVX2(SB), NOSPLIT, $0-96
	MOVQ   root+0(FP), DX
	MOVQ   nodes_base+8(FP), R9
	MOVQ   nodes_len+16(FP), R10
	MOVQ   rootChildren+32(FP), R11
	VMOVSD margin+40(FP), X14
	MOVQ   words_base+48(FP), SI
	MOVQ   words_len+56(FP), CX
	MOVQ   dst_base+72(FP), DI
	VMOVSD twoToMinus53<>(SB), X13
	VMOVSD 64(DX), X12 // the total

words:
	MOVQ root+0(FP), DX
	START(0, BX, X2, X3)
	START(1, R8, X4, X5)
	START(2, R12, X6, X7)
	START(3, R13, X8, X9)

descend:
	DESCEND(BX, X2, X3)
	DESCEND(R8, X4, X5)
	DESCEND(R12, X6, X7)
	DESCEND(R13, X8, X9)
	JMP descend

finish:
	MOVQ $const_undecided, AX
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
