//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define EQUAL 0
#define TRUNCATE 3
#define SPARE_BITS (64-const_pointBits)

// A whole number under 2^52, or'ed into this float, is added to it.
DATA twoTo52<>(SB)/8, $0x4330000000000000
GLOBL twoTo52<>(SB), RODATA|NOPTR, $8

// func proposeAVX2(slots []slot, levels []level, levelMask uint64, words []uint64, positions, coins *[kernel.Block]uint32)
TEXT ·proposeAVX2(SB), NOSPLIT, $0-96
	MOVQ         slots_base+0(FP), BX
	MOVQ         levels_base+24(FP), DX
	MOVQ         words_base+56(FP), SI
	MOVQ         words_len+64(FP), CX
	MOVQ         positions+80(FP), DI
	MOVQ         coins+88(FP), R9
	MOVQ         slots_len+8(FP), AX
	VMOVQ        AX, X15
	VPBROADCASTQ X15, Y15 // the number of slots
	MOVQ         levelMask+48(FP), AX
	VMOVQ        AX, X14
	VPBROADCASTQ X14, Y14 // levelMask
	MOVQ         levels_len+32(FP), AX
	DECQ         AX
	VMOVQ        AX, X7
	VPBROADCASTQ X7, Y7 // the last id
	VPBROADCASTQ twoTo52<>(SB), Y12
	VPCMPEQD     Y13, Y13, Y13 // -1
	VPSRLQ       $58, Y13, Y11 // 63
	VPSRLQ       $const_pointBits, Y13, Y9 // the spare bits
	VPSUBQ       Y13, Y14, Y10
	VPSUBQ       Y13, Y10, Y10
	VPOR         Y12, Y10, Y10 // 2^52 + the tiles of level 0
	VPXOR        Y8, Y8, Y8
	XORL         AX, AX

loop:
	// The word times the number of slots is the point, over the spare bits of the low product.
	VMOVDQU  (SI)(AX*8), Y0
	VPSRLQ   $32, Y0, Y1
	VPMULUDQ Y15, Y0, Y0
	VPMULUDQ Y15, Y1, Y1
	VPSRLQ   $SPARE_BITS, Y0, Y2
	VPSLLQ   $(32-SPARE_BITS), Y1, Y1
	VPADDQ   Y2, Y1, Y1 // point
	VPANDN   Y9, Y0, Y0
	VPCMPGTQ Y0, Y15, Y0 // the word may be unfair

	// table.locate
	VPSRLQ     $const_pointBits, Y1, Y2
	VMOVDQA    Y13, Y3
	VPXOR      Y4, Y4, Y4
	VPGATHERQQ Y3, (BX)(Y2*8), Y4
	VPXOR      Y4, Y1, Y2
	VPAND      Y11, Y4, Y3
	VPSRLVQ    Y3, Y2, Y2 // tile
	VPSLLQ     $32, Y4, Y4
	VPSRLQ     $(32+const_idShift), Y4, Y4 // id
	VPCMPEQQ   Y8, Y4, Y3
	VPOR       Y3, Y0, Y0 // it takes more to decide

	// An id is past the last only while a change is under way.
	VPMINUD    Y7, Y4, Y5
	VPSLLQ     $(const_levelSizeShift-3), Y5, Y5
	VMOVDQA    Y13, Y3
	VPXOR      Y6, Y6, Y6
	VPGATHERQQ Y3, (DX)(Y5*8), Y6 // the level's count, over its start

	// level.divide. A tile's number has 40 bits, so its quotient is whole only if it is exactly so.
	VPAND    Y14, Y4, Y4
	VPADDQ   Y10, Y4, Y4
	VSUBPD   Y12, Y4, Y4
	VPOR     Y12, Y2, Y2
	VSUBPD   Y12, Y2, Y2
	VDIVPD   Y4, Y2, Y2
	VROUNDPD $TRUNCATE, Y2, Y3
	VCMPPD   $EQUAL, Y2, Y3, Y2 // edge
	VADDPD   Y12, Y3, Y3
	VPXOR    Y12, Y3, Y3        // place

	VPSRLQ   $32, Y6, Y4
	VPCMPGTQ Y3, Y4, Y4  // inside
	VPADDD   Y6, Y3, Y3
	VPAND    Y4, Y3, Y3
	VPANDN   Y3, Y0, Y3  // where the entry is
	VPSLLQ   $16, Y1, Y1
	VPAND    Y2, Y1, Y1
	VPSUBQ   Y13, Y2, Y2 // fullTileCoin, or 0 on an edge
	VPOR     Y2, Y1, Y1
	VPXOR    Y13, Y4, Y4
	VPOR     Y4, Y1, Y1
	VPANDN   Y1, Y0, Y1  // coin

	// The low halves of both.
	VSHUFPS      $0x88, Y1, Y3, Y3
	VPERMQ       $0xd8, Y3, Y3
	VMOVDQU      X3, (DI)(AX*4)
	VEXTRACTI128 $1, Y3, (R9)(AX*4)

	ADDQ $4, AX
	CMPQ AX, CX
	JB   loop

	VZEROUPPER
	RET
