//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// SPLAT copies a general register to the four lanes of y, whose low half is x.
#define SPLAT(r, x, y) VMOVQ r, x; VPBROADCASTQ x, y

// func pickVector(t Table, words []uint64, dst []int)
TEXT ·pickVector(SB), NOSPLIT, $0-72
	MOVQ  t_base+0(FP), BX
	MOVQ  t_len+8(FP), AX
	MOVQ  words_base+24(FP), SI
	MOVQ  words_len+32(FP), CX
	MOVQ  dst_base+48(FP), DI
	BSFQ  AX, DX
	SPLAT(DX, X12, Y12)             // b
	NEGQ  DX
	ADDQ  $64, DX
	SPLAT(DX, X13, Y13)             // 64 - b
	DECQ  AX
	SPLAT(AX, X14, Y14)             // mask

loop:
	VMOVDQU    (SI), Y0
	VPSRLVQ    Y13, Y0, Y1          // own item
	VPCMPEQQ   Y2, Y2, Y2
	VPXOR      Y3, Y3, Y3
	VPGATHERQQ Y2, (BX)(Y1*8), Y3   // column
	VPSLLVQ    Y12, Y0, Y0
	VPSRLQ     $1, Y0, Y0
	VPOR       Y14, Y0, Y0          // coin
	VPCMPGTQ   Y0, Y3, Y0           // column > coin
	VPAND      Y14, Y3, Y3          // alias
	VPBLENDVB  Y0, Y1, Y3, Y3
	VMOVDQU    Y3, (DI)
	ADDQ       $32, SI
	ADDQ       $32, DI
	SUBQ       $4, CX
	JNZ        loop

	VZEROUPPER
	RET

// func roundVector(t Table, weights []float64, prescale, scale float64) (sum int64)
TEXT ·roundVector(SB), NOSPLIT, $0-72
	MOVQ         t_base+0(FP), DI
	MOVQ         weights_base+24(FP), SI
	MOVQ         weights_len+32(FP), CX
	VBROADCASTSD prescale+48(FP), Y14
	VBROADCASTSD scale+56(FP), Y13
	MOVQ         $const_unpaired, AX
	SPLAT(AX, X12, Y12)             // also a significand's leading bit
	MOVQ         $(1023+63), AX
	SPLAT(AX, X11, Y11)
	VPXOR        Y10, Y10, Y10      // sum
	XORL         AX, AX

loop:
	// AVX2 converts no float to 64 bits, so shift its significand. A count past 63,
	// as either zero has, gives 0.
	VMULPD  (SI)(AX*8), Y14, Y0
	VMULPD  Y13, Y0, Y0
	VPSRLQ  $52, Y0, Y1
	VPSLLQ  $11, Y0, Y0
	VPSUBQ  Y1, Y11, Y1
	VPOR    Y12, Y0, Y0
	VPSRLVQ Y1, Y0, Y0
	VPADDQ  Y0, Y10, Y10
	VPOR    Y12, Y0, Y0
	VMOVDQU Y0, (DI)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JB      loop

	VEXTRACTI128 $1, Y10, X0
	VPADDQ       X0, X10, X0
	VPSRLDQ      $8, X0, X1
	VPADDQ       X0, X1, X0
	VMOVQ        X0, sum+64(FP)
	VZEROUPPER
	RET

// func sweepVector(p *pile, t Table, from int, low int64, width uint64)
TEXT ·sweepVector(SB), NOSPLIT, $0-56
	MOVQ         p+0(FP), DI
	MOVQ         t_base+8(FP), SI
	MOVQ         t_len+16(FP), CX
	MOVQ         from+32(FP), BX
	LEAQ         ·setBits(SB), R9
	MOVQ         pile_len(DI), DX
	VMOVD        BX, X12
	VPBROADCASTD X12, Y12           // the group's first column
	MOVL         $const_group, AX
	VMOVD        AX, X11
	VPBROADCASTD X11, Y11

	// With the top bits flipped, a signed comparison does for an unsigned one.
	MOVQ low+40(FP), AX
	BTCQ $63, AX
	NEGQ AX
	SPLAT(AX, X14, Y14)
	MOVQ width+48(FP), AX
	BTCQ $63, AX
	SPLAT(AX, X13, Y13)

loop:
	VPADDQ    (SI)(BX*8), Y14, Y0
	VPADDQ    32(SI)(BX*8), Y14, Y1
	VPCMPGTQ  Y0, Y13, Y0
	VPCMPGTQ  Y1, Y13, Y1
	VMOVMSKPD Y0, AX
	VMOVMSKPD Y1, R8
	SHLL      $4, R8
	ORL       R8, AX
	VPMOVZXBD (R9)(AX*8), Y0
	VPADDD    Y12, Y0, Y0
	VMOVDQU   Y0, pile_columns(DI)(DX*4)
	POPCNTL   AX, AX
	ADDQ      AX, DX
	VPADDD    Y11, Y12, Y12
	ADDQ      $const_group, BX
	CMPQ      BX, CX
	JB        loop

	MOVQ DX, pile_len(DI)
	VZEROUPPER
	RET

// PAIR tops up the group's light column k, and shifts into R14 whether its heavy one stays so.
#define PAIR(k) \
	MOVL  (4*k)(SI), AX;    \
	MOVL  (4*k)(DI), DX;    \
	MOVQ  (BX)(AX*8), R12;  \
	LEAQ  (R12)(R8*1), R13; \
	ADDQ  (BX)(DX*8), R13;  \
	BTRQ  $63, R13;         \
	IMULQ R9, R12;          \
	ORQ   DX, R12;          \
	MOVQ  R12, (BX)(AX*8);  \
	MOVQ  R13, (BX)(DX*8);  \
	ADDQ  R8, R13;          \
	ADCL  R14, R14

// APPEND writes the numbers in Y0 whose bits are set in R14 at end, and advances it.
#define APPEND(end) \
	LEAQ      ·setBits(SB), AX; \
	VPMOVZXBD (AX)(R14*8), Y1;  \
	VPERMD    Y0, Y1, Y1;       \
	VMOVDQU   Y1, (end);        \
	POPCNTL   R14, AX;          \
	LEAQ      (end)(AX*4), end

// func pairVector(t Table, lights, heavies []uint32, even, toShare int64) (turned int)
TEXT ·pairVector(SB), NOSPLIT, $0-96
	MOVQ t_base+0(FP), BX
	MOVQ lights_base+24(FP), SI
	MOVQ lights_len+32(FP), CX
	MOVQ heavies_base+48(FP), DI
	MOVQ even+72(FP), R8
	MOVQ toShare+80(FP), R9
	NEGQ R8
	MOVQ SI, R10                    // the end of those that have turned
	MOVQ DI, R11                    // and of those that have not

loop:
	XORL    R14, R14
	PAIR(7)
	PAIR(6)
	PAIR(5)
	PAIR(4)
	PAIR(3)
	PAIR(2)
	PAIR(1)
	PAIR(0)
	VMOVDQU (DI), Y0
	APPEND(R11)
	XORL    $0xff, R14
	APPEND(R10)
	ADDQ    $32, SI
	ADDQ    $32, DI
	SUBQ    $const_group, CX
	JNZ     loop

	SUBQ lights_base+24(FP), R10
	SHRQ $2, R10
	MOVQ R10, turned+88(FP)
	VZEROUPPER
	RET
