//go:build !purego

#include "textflag.h"
#include "vector_arm64.h"

TEXT ·subNEON(SB), NOSPLIT, $0-24
	ELEMENTWISE(EACH(FSUB, 4, 0, 0))

TEXT ·mulNEON(SB), NOSPLIT, $0-24
	ELEMENTWISE(EACH(FMUL, 4, 0, 0))

TEXT ·mulSquareNEON(SB), NOSPLIT, $0-24
	ELEMENTWISE(EACH(FMUL, 4, 4, 4); EACH(FMUL, 4, 0, 0))

TEXT ·addSquareNEON(SB), NOSPLIT, $0-24
	ELEMENTWISE(EACH(FMLA, 4, 4, 0))

TEXT ·maxAbsNEON(SB), NOSPLIT, $0-24
	ELEMENTWISE(UNARY(FABS, 4, 4); EACH(UMAX, 4, 0, 0))

TEXT ·shrinkNEON(SB), NOSPLIT, $0-24
	ELEMENTWISE(EACH(FMIN, 4, 0, 8); UNARY(FNEG, 4, 4); EACH(FMAX, 4, 8, 8); EACH(FSUB, 8, 0, 0))

TEXT ·lorentzNEON(SB), NOSPLIT, $0-24
	ELEMENTWISE(ONEPLUSSQUARE; INVERT; EACH(FMUL, 4, 0, 0); SETY(G4))

TEXT ·squashNEON(SB), NOSPLIT, $0-24
	ELEMENTWISE(ONEPLUSSQUARE; UNARY(FSQRT, 4, 4); INVERT; EACH(FMUL, 4, 0, 0); EACH(FMUL, 4, 4, 8); EACH(FMUL, 4, 8, 8); SETY(G8))

TEXT ·combineNEON(SB), NOSPLIT, $0-80
	MOVD rows+72(FP), R9
	COMBINE(FMLA, [V28.S4], 4, 2)

TEXT ·combineWideNEON(SB), NOSPLIT, $0-65
	MOVD $6, R9
	COMBINE(FMLA64, [V28.D2], 8, 3)

// dotsNEON sums the products of four rows of a with four of b, each in four lanes that are then added.
TEXT ·dotsNEON(SB), NOSPLIT, $0-32
	MOVD a+8(FP), R9
	LDP  (R9), (R0, R1)
	LDP  16(R9), (R2, R3)
	MOVD b+16(FP), R9
	LDP  (R9), (R4, R5)
	LDP  16(R9), (R6, R7)
	MOVD width+24(FP), R8
	ZERO4(0); ZERO4(4); ZERO4(8); ZERO4(12)

next:
	VLD1.P 16(R0), [V16.S4]; VLD1.P 16(R1), [V17.S4]; VLD1.P 16(R2), [V18.S4]; VLD1.P 16(R3), [V19.S4]
	VLD1.P 16(R4), [V20.S4]; VLD1.P 16(R5), [V21.S4]; VLD1.P 16(R6), [V22.S4]; VLD1.P 16(R7), [V23.S4]
	WITH(FMLA, 16, 20, 0); WITH(FMLA, 17, 20, 4); WITH(FMLA, 18, 20, 8); WITH(FMLA, 19, 20, 12)
	SUBS   $4, R8
	BGT    next

	FOLD(0, 16); FOLD(4, 17); FOLD(8, 18); FOLD(12, 19)
	MOVD tile+0(FP), R9
	VST1 G16, (R9)
	RET

// keepLargestNEON lets each voxel's magnitudes fall through a sorted list, whose last entry is then the bar.
TEXT ·keepLargestNEON(SB), NOSPLIT, $0-48
	MOVD x+0(FP), R0
	MOVD stride+8(FP), R1
	MOVD rows+16(FP), R2
	MOVD width+24(FP), R3
	MOVD keep+32(FP), R4
	MOVD list+40(FP), R5
	LSL  $2, R1

columns:
	ZERO4(0)
	MOVD R5, R8; MOVD R4, R9

empty:
	VST1.P G0, 64(R8)
	SUBS   $1, R9; BGT empty
	MOVD   R0, R6; MOVD R2, R7

row:
	VLD1 (R6), G0
	UNARY(FABS, 0, 0)
	MOVD R5, R8; MOVD R4, R9

fall:
	VLD1   (R8), G4
	EACH(FMAX, 4, 0, 8); EACH(FMIN, 4, 0, 0)
	VST1.P G8, 64(R8)
	SUBS   $1, R9; BGT fall
	ADD    R1, R6
	SUBS   $1, R7; BGT row
	MOVD   R0, R6; MOVD R2, R7

cut:
	VLD1 (R6), G0
	UNARY(FABS, 0, 4); EACH(FCMGE, 8, 4, 4); EACH(AND, 4, 0, 0)
	VST1 G0, (R6)
	ADD  R1, R6
	SUBS $1, R7; BGT cut
	ADD  $64, R0
	SUBS $16, R3; BGT columns
	RET

TEXT ·panelNormNEON(SB), NOSPLIT, $0-56
	PANELS
	UNARY(FABS, 0, 0); EACH(FADD, 0, 16, 16)
	SUBS $1, R3; BGT panel
	VST1 G16, (R6)
	RET

TEXT ·panelUpdateNEON(SB), NOSPLIT, $0-56
	PANELS
	VLD1   (R5), G4
	EACH(FADD, 4, 0, 0); WITH(FMIN, 31, 0, 0); WITH(FMAX, 30, 0, 0)
	VST1.P G0, 64(R5)
	EACH(FSUB, 4, 0, 4); EACH(FMLA, 4, 4, 16)

back:
	MOVW.P 4(R1), R11
	ADD    R11<<6, R6, R11
	ADD    $64, R11
	VLD1.P 64(R2), G4
	VLD1   (R11), G8
	EACH(FMLA, 4, 0, 8)
	VST1   G8, (R11)
	SUBS   $1, R7; BGT back
	SUBS   $1, R3; BGT panel
	VST1   G16, (R6)
	RET
