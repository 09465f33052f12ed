// Command gen writes the AVX2 and AVX-512 routines of package kernel.
//
// Both instruction sets do the same operations on each voxel in the same
// order, so they agree to the bit.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is one vector instruction set.
type isa struct {
	name  string
	bytes int // the width of a register
}

var (
	avx2   = isa{"AVX2", 32}
	avx512 = isa{"AVX512", 64}
)

func main() {
	ConstraintExpr("amd64,!purego")
	for _, s := range []isa{avx2, avx512} {
		for rows := 1; rows <= 6; rows++ {
			s.combine(fmt.Sprint("combine", rows), rows, 4)
			if s == avx512 || rows <= 3 {
				s.dots(rows)
			}
		}
		s.combine("combineWide", 6, 8)
		s.elementwise()
		s.conversions()
		s.rotate()
		s.keepLargest()
		s.panels(true)
		s.panels(false)
	}
	Generate()
}

func (s isa) function(name, signature string) {
	TEXT(name+s.name, NOSPLIT, signature)
	Pragma("noescape")
}

// vec is vector register i at the full width of the instruction set.
func (s isa) vec(i int) reg.VecPhysical {
	if s == avx512 {
		return physical(i, reg.S512)
	}
	return ymm(i)
}

func ymm(i int) reg.VecPhysical { return physical(i, reg.S256) }
func xmm(i int) reg.VecPhysical { return physical(i, reg.S128) }

func physical(i int, spec reg.Spec) reg.VecPhysical {
	return reg.Vector.Lookup(reg.Index(i), spec).(reg.VecPhysical)
}

func zero(v reg.VecPhysical) { VXORPS(v, v, v) }

// constant fills register i with a bit pattern.
func (s isa) constant(i int, bits uint32) reg.VecPhysical {
	r := GP32()
	MOVL(U32(bits), r)
	VMOVD(r, xmm(i))
	VBROADCASTSS(xmm(i), s.vec(i))
	return s.vec(i)
}

const (
	absBits      = 0x7fffffff
	oneBits      = 0x3f800000
	minusOneBits = 0xbf800000
)

func load(name string) reg.Register { return Load(Param(name), GP64()) }

// loadBytes loads a count of float32 values as a count of bytes.
func loadBytes(name string) reg.Register {
	r := load(name)
	SHLQ(U8(2), r)
	return r
}

func copyOf(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

var labels int

func newLabel(name string) string {
	labels++
	return fmt.Sprintf("%s%d", name, labels)
}

// repeat runs body count times, at least once.
func repeat(count reg.Register, body func()) {
	left, top := copyOf(count), newLabel("repeat")
	Label(top)
	body()
	DECQ(left)
	JNZ(LabelRef(top))
}

// across runs body at byte offsets 0, step, ... below end, at least once.
func across(end reg.Register, step int, body func(offset reg.Register)) {
	offset, top := GP64(), newLabel("across")
	XORQ(offset, offset)
	Label(top)
	body(offset)
	ADDQ(U32(step), offset)
	CMPQ(offset, end)
	JLT(LabelRef(top))
}

func at(base, offset reg.Register) Mem { return Mem{Base: base, Index: offset, Scale: 1} }

func finish() {
	VZEROUPPER()
	RET()
}
