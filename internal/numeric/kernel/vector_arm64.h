// Go's assembler lacks most of NEON's floating-point instructions, so these are
// their encodings. They take register numbers, in Go's order: d = n op m.
#define OP(code, m, n, d) WORD $(code | (m)<<16 | (n)<<5 | (d))
#define FADD(m, n, d) OP(0x4e20d400, m, n, d)
#define FSUB(m, n, d) OP(0x4ea0d400, m, n, d)
#define FMUL(m, n, d) OP(0x6e20dc00, m, n, d)
#define FDIV(m, n, d) OP(0x6e20fc00, m, n, d)
#define FMAX(m, n, d) OP(0x4e20f400, m, n, d)
#define FMIN(m, n, d) OP(0x4ea0f400, m, n, d)
#define FMLA(m, n, d) OP(0x4e20cc00, m, n, d)
#define FADDP(m, n, d) OP(0x6e20d400, m, n, d)
#define FCMGE(m, n, d) OP(0x6e20e400, m, n, d)
#define UMAX(m, n, d) OP(0x6ea06400, m, n, d)
#define AND(m, n, d) OP(0x4e201c00, m, n, d)
#define COPY(n, d) OP(0x4ea01c00, n, n, d)
#define FABS(n, d) OP(0x4ea0f800, 0, n, d)
#define FNEG(n, d) OP(0x6ea0f800, 0, n, d)
#define FSQRT(n, d) OP(0x6ea1f800, 0, n, d)
#define ZERO(d) OP(0x6e201c00, d, d, d)
#define FMLA64(m, n, d) OP(0x4e60cc00, m, n, d)

// A group is four registers in a row: 16 float32 values.
#define ZERO4(d) ZERO(d); ZERO(d+1); ZERO(d+2); ZERO(d+3)
#define EACH(F, m, n, d) F(m, n, d); F(m+1, n+1, d+1); F(m+2, n+2, d+2); F(m+3, n+3, d+3)
#define WITH(F, m, n, d) F(m, n, d); F(m, n+1, d+1); F(m, n+2, d+2); F(m, n+3, d+3)
#define UNARY(F, n, d) F(n, d); F(n+1, d+1); F(n+2, d+2); F(n+3, d+3)
#define G0 [V0.S4, V1.S4, V2.S4, V3.S4]
#define G4 [V4.S4, V5.S4, V6.S4, V7.S4]
#define G8 [V8.S4, V9.S4, V10.S4, V11.S4]
#define G12 [V12.S4, V13.S4, V14.S4, V15.S4]
#define G16 [V16.S4, V17.S4, V18.S4, V19.S4]
#define G20 [V20.S4, V21.S4, V22.S4, V23.S4]
#define G24 [V24.S4, V25.S4, V26.S4, V27.S4]
#define ONES FMOVS $1.0, F31; VDUP V31.S[0], V31.S4

// ELEMENTWISE is func(x, y *float32, n int). BODY has x in group 0 and y in group 4, and leaves x in group 0.
#define ELEMENTWISE(BODY) \
	MOVD x+0(FP), R0; MOVD y+8(FP), R1; MOVD n+16(FP), R2; ONES; \
next: \
	VLD1 (R0), G0; VLD1 (R1), G4; \
	BODY; \
	VST1.P G0, 64(R0); ADD $64, R1; \
	SUBS $16, R2; BGT next; \
	RET

#define SETY(G) VST1 G, (R1)

// ONEPLUSSQUARE sets group 4 to 1 + x², and INVERT to its inverse.
#define ONEPLUSSQUARE COPY(31, 4); COPY(31, 5); COPY(31, 6); COPY(31, 7); EACH(FMLA, 0, 0, 4)
#define INVERT FDIV(4, 31, 4); FDIV(5, 31, 5); FDIV(6, 31, 6); FDIV(7, 31, 7)

// COMBINE keeps 64 bytes of up to six rows of dst in groups 0 to 20, and runs down src. Strides and widths are in units of 1<<SHIFT bytes.
#define ROW(F, LANES, SIZE, n, d) VLD1R.P SIZE(R13), LANES; WITH(F, 28, 24, d); CMP $n, R9; BEQ summed
#define STORE(G, n, d, skip) CBZ R8, skip; VLD1 (R13), G24; EACH(FADD, 24, d, d); skip: VST1 G, (R13); ADD R1, R13; CMP $n, R9; BEQ stored
#define COMBINE(F, LANES, SIZE, SHIFT) \
	MOVD dst+0(FP), R0; MOVD dstStride+8(FP), R1; MOVD w+16(FP), R2; MOVD wStride+24(FP), R3; MOVD src+32(FP), R4; \
	MOVD srcStride+40(FP), R5; MOVD depth+48(FP), R6; MOVD width+56(FP), R7; MOVBU add+64(FP), R8; \
	LSL $SHIFT, R1; LSL $SHIFT, R3; LSL $SHIFT, R5; LSL $SHIFT, R7; \
columns: \
	ZERO4(0); ZERO4(4); ZERO4(8); ZERO4(12); ZERO4(16); ZERO4(20); \
	MOVD R2, R10; MOVD R4, R11; MOVD R6, R12; \
down: \
	VLD1 (R11), G24; MOVD R10, R13; \
	ROW(F, LANES, SIZE, 1, 0); ROW(F, LANES, SIZE, 2, 4); ROW(F, LANES, SIZE, 3, 8); \
	ROW(F, LANES, SIZE, 4, 12); ROW(F, LANES, SIZE, 5, 16); ROW(F, LANES, SIZE, 6, 20); \
summed: \
	ADD R3, R10; ADD R5, R11; SUBS $1, R12; BGT down; \
	MOVD R0, R13; \
	STORE(G0, 1, 0, skip1); STORE(G4, 2, 4, skip2); STORE(G8, 3, 8, skip3); \
	STORE(G12, 4, 12, skip4); STORE(G16, 5, 16, skip5); STORE(G20, 6, 20, skip6); \
stored: \
	ADD $64, R0; ADD $64, R4; SUBS $64, R7; BGT columns; \
	RET

// PANELS begins a pass of Sparse. For each panel it leaves Qᵀv in group 0, the count in R7, and R9 and R10 past the panel's entries.
#define PANELS \
	MOVD counts+0(FP), R0; MOVD columns+8(FP), R9; MOVD values+16(FP), R10; MOVD panels+24(FP), R3; \
	MOVD v+32(FP), R4; MOVD dual+40(FP), R5; MOVD sums+48(FP), R6; \
	ONES; FNEG(31, 30); ZERO4(16); \
panel: \
	MOVW.P 4(R0), R7; MOVD R7, R8; MOVD R9, R1; MOVD R10, R2; ZERO4(0); \
entry: \
	MOVW.P 4(R9), R11; ADD R11<<2, R4, R11; VLD1R (R11), [V28.S4]; VLD1.P 64(R10), G4; \
	WITH(FMLA, 28, 4, 0); \
	SUBS $1, R8; BGT entry

// FOLD adds the lanes of each register of a group, into the four lanes of one.
#define FOLD(n, d) FADDP(n+1, n, n); FADDP(n+3, n+2, n+2); FADDP(n+2, n, d)
