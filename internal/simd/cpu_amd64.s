//go:build !purego

#include "textflag.h"

// func hasAVX2() bool
TEXT ·hasAVX2(SB), NOSPLIT, $0-1
	MOVB $0, ret+0(FP)
	XORL AX, AX
	CPUID
	CMPL AX, $7                     // CPUID must support leaf 7
	JB   done
	MOVL $1, AX
	CPUID
	NOTL CX
	TESTL $(1<<23|1<<27|1<<28), CX  // POPCNT, OSXSAVE and AVX must all be present
	JNZ  done
	XORL CX, CX
	XGETBV
	NOTL AX
	TESTL $6, AX                    // the operating system must save the XMM and YMM registers
	JNZ  done
	MOVL $7, AX
	CPUID
	TESTL $(1<<5), BX               // AVX2
	SETNE ret+0(FP)

done:
	RET
