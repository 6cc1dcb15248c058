package native

import op "mcrun/internal/numeric/kernel/constants"

var vblendpd, vblendvpd = opcode{3, 0x0d}, opcode{3, 0x4b}

// avx2 is the [dialect] with 16 registers of 32 bytes.
type avx2 struct{ *assembler }

func (avx2) size() (registers, bytes int) { return 15, 32 }

// vex encodes "reg = second ∘ last" (Intel's manual, volume 2, section 2.3).
func (a *assembler) vex(o opcode, reg, second int, last operand) {
	tail := byte(^second&15)<<3 | o.page&single>>6 | 1
	if !a.scalar {
		tail |= 4
	}
	if o.page&3 == 1 && last.base < 8 && last.index < 8 {
		a.raw(0xc5, not(reg, 3)<<7|tail, o.code)
	} else {
		a.raw(0xc4, not(reg, 3)<<7|not(last.index, 3)<<6|not(last.base, 3)<<5|o.page&3, o.page&vexW<<1|tail, o.code)
	}
	a.operands(reg, last, 1)
}

// A true mask is a NaN, so "or" passes one on.
func (a avx2) passNaN(dst, x int, y operand) {
	a.test(scratch, x, unordered, y)
	a.emit(vorpd, dst, dst, vector(scratch))
}

func (a avx2) compare(dst, x int, predicate byte, y operand) {
	a.test(dst, x, predicate, y)
	a.emit(vandpd, dst, dst, one)
	a.passNaN(dst, x, y)
}

func (a avx2) choose(dst, x int, yes operand, no int) {
	a.test(scratch, x, notEqual, zero)
	a.emit(vblendvpd, dst, no, yes)
	a.raw(scratch << 4)
	a.passNaN(dst, x, vector(x))
}

func (a avx2) scale(dst, x int, exponent operand) {
	a.emit(vmovupd, dst, 0, exponent)
	a.emit(vminpd, scratch, dst, mostScale)
	a.emit(vmaxpd, scratch, scratch, leastScale)
	a.emit(vsubpd, dst, dst, vector(scratch))
	for _, part := range []int{scratch, dst} {
		a.emit(vaddpd, part, part, scaleShifter)
		a.emit(vshiftq, left, part, vector(part))
		a.raw(op.ExponentShift)
	}
	a.emit(vmulpd, scratch, scratch, vector(x))
	a.emit(vmulpd, dst, dst, vector(scratch))
}

// gather loads the lanes one by one, which most processors do faster than their gather instruction.
func (a avx2) gather(dst int, index operand) {
	for lane := range 4 {
		a.raw(0x4c, 0x8b) // mov r13, …
		a.operands(r13, index, 1)
		index.offset += 8
		value := operand{memory: true, base: rax, index: r13, scale: 3}
		if lane == 0 {
			a.emit(vbroadcastsd, dst, 0, value)
			continue
		}
		a.emit(vbroadcastsd, scratch, 0, value)
		a.emit(vblendpd, dst, dst, vector(scratch))
		a.raw(1 << lane)
	}
}
