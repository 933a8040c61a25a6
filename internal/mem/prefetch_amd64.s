//go:build !purego

#include "textflag.h"

// func prefetchEach(first unsafe.Pointer, size uintptr, indices []int)
TEXT ·prefetchEach(SB), NOSPLIT, $0-40
	MOVQ first+0(FP), AX
	MOVQ size+8(FP), DX
	MOVQ indices_base+16(FP), SI
	MOVQ indices_len+24(FP), CX

loop:
	MOVQ       (SI), BX
	IMULQ      DX, BX
	PREFETCHT0 (AX)(BX*1)
	ADDQ       $8, SI
	DECQ       CX
	JG         loop
	RET

// func PrefetchLines(first *float64, lines int)
TEXT ·PrefetchLines(SB), NOSPLIT, $0-16
	MOVQ first+0(FP), AX
	MOVQ lines+8(FP), CX

loop:
	PREFETCHT0 (AX)
	ADDQ       $64, AX
	DECQ       CX
	JG         loop
	RET
