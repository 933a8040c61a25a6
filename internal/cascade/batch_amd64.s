//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// SPLAT copies a 32-bit value to the four lanes of x.
#define SPLAT(value, x) MOVL value, R8; VMOVD R8, x; VPBROADCASTD x, x

// FIND looks up the slot for the random word at the given byte offset. It stores the id of the
// level, and leaves the byte offset of the level in r. It clamps the id, which can be out of range
// during a concurrent modification.
#define FIND(offset, r) \
	MOVQ    offset(SI)(R15*8), AX; \
	MULQ    R14; \
	MOVWLZX (BX)(DX*2), r; \
	CMPQ    r, R13; \
	CMOVQHI R13, r; \
	MOVL    r, (attempts_ids+offset/2)(DI)(R15*4); \
	IMUL3Q  $const_levelSize, r, r

// func proposeAVX2(slots []uint16, levels []level, words []uint64, a *attempts)
TEXT ·proposeAVX2(SB), NOSPLIT, $0-80
	MOVQ slots_base+0(FP), BX
	MOVQ slots_len+8(FP), R14
	MOVQ levels_base+24(FP), R12
	MOVQ levels_len+32(FP), R13
	DECQ R13
	MOVQ words_base+48(FP), SI
	MOVQ words_len+56(FP), CX
	MOVQ a+72(FP), DI
	VMOVQ        R14, X15
	VPBROADCASTQ X15, Y15 // the number of slots
	VPCMPEQD     X14, X14, X14
	SPLAT($-const_estimateError, X13)
	SPLAT($const_undecidedCoin, X12)
	VPXOR X11, X11, X11
	XORL  R15, R15

loop:
	FIND(0, R8)
	FIND(8, R9)
	FIND(16, R10)
	FIND(24, R11)
	VMOVQ       level_slotCapacity(R12)(R8*1), X2
	VPINSRQ     $1, level_slotCapacity(R12)(R9*1), X2, X2
	VMOVQ       level_slotCapacity(R12)(R10*1), X3
	VPINSRQ     $1, level_slotCapacity(R12)(R11*1), X3, X3
	VINSERTI128 $1, X3, Y2, Y2 // slotCapacity
	VMOVQ       (R12)(R8*1), X6
	VPINSRQ     $1, (R12)(R9*1), X6, X6
	VMOVQ       (R12)(R10*1), X7
	VPINSRQ     $1, (R12)(R11*1), X7, X7
	VSHUFPS     $0x88, X7, X6, X8 // start
	VSHUFPS     $0xdd, X7, X6, X9 // count

	// The low 64 bits of word × slots are the fraction of the slot.
	VMOVDQU  (SI)(R15*8), Y0
	VPSRLQ   $32, Y0, Y1
	VPMULUDQ Y15, Y0, Y0
	VPMULUDQ Y15, Y1, Y1
	VPSRLQ   $32, Y0, Y3
	VPADDQ   Y3, Y1, Y1 // the high 32 bits of the fraction; Y0 has the low 32 bits

	// The offset is the high 64 bits of fraction × slotCapacity, computed from four 32-bit
	// products.
	VPSRLQ   $32, Y2, Y3
	VPMULUDQ Y1, Y3, Y4 // high, high
	VPMULUDQ Y0, Y3, Y3
	VPMULUDQ Y0, Y2, Y0 // low, low
	VPMULUDQ Y1, Y2, Y2
	VPSRLQ   $32, Y0, Y0
	VPADDQ   Y0, Y2, Y2
	VPBLENDD $0xaa, Y11, Y2, Y0
	VPADDQ   Y0, Y3, Y3
	VPSRLQ   $32, Y3, Y3
	VPSRLQ   $32, Y2, Y2
	VPADDQ   Y3, Y4, Y4
	VPADDQ   Y2, Y4, Y4 // the offset

	VEXTRACTI128 $1, Y4, X5
	VSHUFPS      $0x88, X5, X4, X2 // coin
	VSHUFPS      $0xdd, X5, X4, X3 // position
	VEXTRACTI128 $1, Y1, X5
	VSHUFPS      $0x88, X5, X1, X1

	VPCMPEQD X14, X1, X1 // nearsNextSlot
	VPMAXUD  X13, X2, X4
	VPCMPEQD X2, X4, X4  // nearsNextPosition
	VPCMPEQD attempts_ids(DI)(R15*4), X11, X5 // id == tailID
	VPOR     X4, X1, X1
	VPOR     X5, X1, X1  // undecided

	VPCMPGTD  X3, X9, X9 // position < count
	VPADDD    X8, X3, X3
	VPAND     X9, X3, X3
	VPANDN    X3, X1, X3
	VPXOR     X14, X9, X9
	VPOR      X9, X2, X2
	VPBLENDVB X1, X12, X2, X2
	VMOVDQU   X3, attempts_entries(DI)(R15*4)
	VMOVDQU   X2, attempts_coins(DI)(R15*4)

	ADDQ $4, R15
	CMPQ R15, CX
	JB   loop

	VZEROUPPER
	RET

// func acceptAVX2(a *attempts, i int, mask, width uint32, dst []int, n int) (next, newN int)
TEXT ·acceptAVX2(SB), NOSPLIT, $0-72
	MOVQ         a+0(FP), SI
	MOVQ         i+8(FP), BX
	MOVQ         dst_base+24(FP), DI
	MOVQ         dst_len+32(FP), CX
	MOVQ         n+48(FP), DX
	LEAQ         ·setBits(SB), R9
	MOVL         mask+16(FP), AX
	VMOVD        AX, X14
	VPBROADCASTD X14, Y14
	MOVL         width+20(FP), AX
	VMOVD        AX, X13
	VPBROADCASTD X13, Y13

loop:
	VMOVDQU   attempts_entries(SI)(BX*4), Y0
	VMOVDQU   attempts_coins(SI)(BX*4), Y1
	VPANDN    Y0, Y14, Y2 // threshold
	VPSUBD    Y2, Y1, Y3
	VPMINUD   Y13, Y3, Y4
	VPCMPEQD  Y3, Y4, Y3
	VMOVMSKPS Y3, AX      // undecided
	TESTL     AX, AX
	JNZ       done

	VPMINUD      Y1, Y2, Y2
	VPCMPEQD     Y1, Y2, Y2
	VMOVMSKPS    Y2, AX // accepted
	VPAND        Y14, Y0, Y0
	VPMOVZXBD    (R9)(AX*8), Y1
	VPERMD       Y0, Y1, Y0
	VPMOVZXDQ    X0, Y1
	VEXTRACTI128 $1, Y0, X0
	VPMOVZXDQ    X0, Y0
	VMOVDQU      Y1, (DI)(DX*8)
	VMOVDQU      Y0, 32(DI)(DX*8)
	POPCNTL      AX, AX
	ADDQ         AX, DX
	ADDQ         $8, BX
	CMPQ         BX, CX
	JB           loop

done:
	MOVQ BX, next+56(FP)
	MOVQ DX, newN+64(FP)
	VZEROUPPER
	RET
