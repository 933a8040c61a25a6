//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define EQUAL 0
#define NOT_AT_LEAST 9 // also true for NaN

// func addVector(a *accumulator, weights []float64, lanes *[3][4]float64) (hasZero, failed bool)
TEXT ·addVector(SB), NOSPLIT, $0-42
	MOVQ         a+0(FP), AX
	MOVQ         weights_base+8(FP), SI
	MOVQ         weights_len+16(FP), CX
	MOVQ         lanes+32(FP), DI
	VBROADCASTSD accumulator_high(AX), Y0
	VBROADCASTSD accumulator_middle(AX), Y1
	VBROADCASTSD accumulator_low(AX), Y2
	VMOVAPD      Y2, Y3             // the smallest representable weight
	VXORPD       Y4, Y4, Y4         // 0
	VXORPD       Y5, Y5, Y5         // whether any weight is 0
	VXORPD       Y6, Y6, Y6         // whether any weight has failed

loop:
	VMOVUPD (SI), Y7
	VCMPPD  $EQUAL, Y4, Y7, Y8
	VCMPPD  $NOT_AT_LEAST, Y3, Y7, Y9
	VORPD   Y8, Y5, Y5
	VANDNPD Y9, Y8, Y9
	VORPD   Y9, Y6, Y6

	// accumulator.plus
	VADDPD  Y7, Y0, Y8
	VSUBPD  Y0, Y8, Y9
	VMOVAPD Y8, Y0
	VSUBPD  Y9, Y7, Y7
	VADDPD  Y7, Y1, Y8
	VSUBPD  Y1, Y8, Y9
	VMOVAPD Y8, Y1
	VSUBPD  Y9, Y7, Y7
	VADDPD  Y7, Y2, Y2

	ADDQ $32, SI
	SUBQ $4, CX
	JNZ  loop

	VMOVUPD Y0, 0(DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VPTEST  Y5, Y5
	SETNE   hasZero+40(FP)
	VPTEST  Y6, Y6
	SETNE   failed+41(FP)
	VZEROUPPER
	RET
