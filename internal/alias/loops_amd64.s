//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// BROADCAST copies the general register r to all four lanes of y. x must be the low half of y.
#define BROADCAST(r, x, y) VMOVQ r, x; VPBROADCASTQ x, y

// func pickVector(t Table, words []uint64, dst []int)
TEXT ·pickVector(SB), NOSPLIT, $0-72
	MOVQ  t_base+0(FP), BX
	MOVQ  t_len+8(FP), AX
	MOVQ  words_base+24(FP), SI
	MOVQ  words_len+32(FP), CX
	MOVQ  dst_base+48(FP), DI
	BSFQ  AX, DX
	BROADCAST(DX, X12, Y12)         // b, where the table has 2^b columns
	NEGQ  DX
	ADDQ  $64, DX
	BROADCAST(DX, X13, Y13)         // 64 - b
	DECQ  AX
	BROADCAST(AX, X14, Y14)         // the mask of the alias bits

loop:
	VMOVDQU    (SI), Y0
	VPSRLVQ    Y13, Y0, Y1          // the index of the column, and of its own item
	VPCMPEQQ   Y2, Y2, Y2
	VPXOR      Y3, Y3, Y3
	VPGATHERQQ Y2, (BX)(Y1*8), Y3   // the column
	VPSLLVQ    Y12, Y0, Y0
	VPSRLQ     $1, Y0, Y0
	VPOR       Y14, Y0, Y0          // the coin, aligned as in Pick
	VPCMPGTQ   Y0, Y3, Y0           // column > coin
	VPAND      Y14, Y3, Y3          // the alias
	VPBLENDVB  Y0, Y1, Y3, Y3       // the own item if column > coin, else the alias
	VMOVDQU    Y3, (DI)
	ADDQ       $32, SI
	ADDQ       $32, DI
	SUBQ       $4, CX
	JNZ        loop

	VZEROUPPER
	RET

// func roundDownVector(t Table, weights []float64, prescale, scale float64) (sum int64)
TEXT ·roundDownVector(SB), NOSPLIT, $0-72
	MOVQ         t_base+0(FP), DI
	MOVQ         weights_base+24(FP), SI
	MOVQ         weights_len+32(FP), CX
	VBROADCASTSD prescale+48(FP), Y14
	VBROADCASTSD scale+56(FP), Y13
	MOVQ         $const_unpairedFlag, AX
	BROADCAST(AX, X12, Y12)         // bit 63: the flag, and a significand's leading 1
	MOVQ         $(1023+63), AX
	BROADCAST(AX, X11, Y11)         // the exponent field of 2^63
	VPXOR        Y10, Y10, Y10      // four partial sums
	XORL         AX, AX

loop:
	// AVX2 cannot convert a float64 to an int64. Instead, move the significand to the top of the
	// lane, and shift it right by 63 minus the exponent. A shift count above 63 gives 0, which is
	// the correct result for every product below 1, including +0 and -0.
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

	// Add up the four partial sums.
	VEXTRACTI128 $1, Y10, X0
	VPADDQ       X0, X10, X0
	VPSRLDQ      $8, X0, X1
	VPADDQ       X0, X1, X0
	VMOVQ        X0, sum+64(FP)
	VZEROUPPER
	RET

// func scanVector(w *worklist, t Table, from int, low int64, width uint64)
TEXT ·scanVector(SB), NOSPLIT, $0-56
	MOVQ         w+0(FP), DI
	MOVQ         t_base+8(FP), SI
	MOVQ         t_len+16(FP), CX
	MOVQ         from+32(FP), BX
	LEAQ         ·setBits(SB), R9
	MOVQ         worklist_len(DI), DX
	VMOVD        BX, X12
	VPBROADCASTD X12, Y12           // the index of the group's first column
	MOVL         $const_groupSize, AX
	VMOVD        AX, X11
	VPBROADCASTD X11, Y11

	// The test is column-low < width, as unsigned numbers. AVX2 has only a signed comparison,
	// which gives the same result if the top bit of both sides is flipped.
	MOVQ low+40(FP), AX
	BTCQ $63, AX
	NEGQ AX
	BROADCAST(AX, X14, Y14)
	MOVQ width+48(FP), AX
	BTCQ $63, AX
	BROADCAST(AX, X13, Y13)

loop:
	VPADDQ    (SI)(BX*8), Y14, Y0
	VPADDQ    32(SI)(BX*8), Y14, Y1
	VPCMPGTQ  Y0, Y13, Y0
	VPCMPGTQ  Y1, Y13, Y1
	VMOVMSKPD Y0, AX
	VMOVMSKPD Y1, R8
	SHLL      $4, R8
	ORL       R8, AX                // one bit for each column that is in range
	VPMOVZXBD (R9)(AX*8), Y0        // the offsets of those columns in the group
	VPADDD    Y12, Y0, Y0
	VMOVDQU   Y0, worklist_indices(DI)(DX*4)
	POPCNTL   AX, AX
	ADDQ      AX, DX
	VPADDD    Y11, Y12, Y12
	ADDQ      $const_groupSize, BX
	CMPQ      BX, CX
	JB        loop

	MOVQ DX, worklist_len(DI)
	VZEROUPPER
	RET

// PAIR fills the group's light column k from its heavy column k. It then shifts one bit into R14
// from the right: 1 if the heavy column is still heavy, and 0 if it has become light.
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

// APPEND selects the column indices in Y0 whose bits are set in R14. It writes them at the address
// in the register end, and advances end past them. It always overwrites 32 bytes.
#define APPEND(end) \
	LEAQ      ·setBits(SB), AX; \
	VPMOVZXBD (AX)(R14*8), Y1;  \
	VPERMD    Y0, Y1, Y1;       \
	VMOVDQU   Y1, (end);        \
	POPCNTL   R14, AX;          \
	LEAQ      (end)(AX*4), end

// func pairVector(t Table, lights, heavies []uint32, average, thresholdScale int64) (newLights int)
TEXT ·pairVector(SB), NOSPLIT, $0-96
	MOVQ t_base+0(FP), BX
	MOVQ lights_base+24(FP), SI
	MOVQ lights_len+32(FP), CX
	MOVQ heavies_base+48(FP), DI
	MOVQ average+72(FP), R8
	MOVQ thresholdScale+80(FP), R9
	NEGQ R8
	MOVQ SI, R10                    // the end of the donors that have become light
	MOVQ DI, R11                    // the end of the donors that are still heavy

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
	SUBQ    $const_groupSize, CX
	JNZ     loop

	SUBQ lights_base+24(FP), R10
	SHRQ $2, R10
	MOVQ R10, newLights+88(FP)
	VZEROUPPER
	RET
