package native

var vblendmpd, vgatherqpd, vpermpd, vpcmpgtq = opcode{2, 0x65}, opcode{2, 0x93}, opcode{2, 0x16}, opcode{2, 0x37}

// Opmasks. Zeroing clears the lanes that a mask leaves out.
const k1, k2, zeroing = 1, 2, 0x80

// avx512 is the [dialect] with 32 registers of 64 bytes, and opmasks.
type avx512 struct {
	*assembler
	short int
}

func (avx512) size() (registers, bytes int) { return 31, wideBytes }

const wideBytes = 64

// evex encodes "reg{mask} = second ∘ last" (Intel's manual, volume 2, section 2.7).
func (a *assembler) evex(o opcode, mask byte, reg, second int, last operand) {
	x := not(last.base, 4)
	if last.memory {
		x = not(last.index, 3)
	}
	size := byte(0x40)
	if a.scalar {
		size = 0
	}
	p0 := not(reg, 3)<<7 | x<<6 | not(last.base, 3)<<5 | not(reg, 4)<<4 | o.page&3
	p1 := 0x85 | byte(^second&15)<<3 | o.page&single>>6
	p2 := size | not(second, 4)<<3 | mask
	a.raw(0x62, p0, p1, p2, o.code)
	if last.single {
		a.operands(reg, last, 8)
	} else {
		a.operands(reg, last, wideBytes)
	}
}

func (a avx512) compare(dst, x int, predicate byte, y operand) {
	a.test(k1, x, predicate, y)
	a.test(k2, x, unordered, y)
	a.evex(vmovupd, k1|zeroing, dst, 0, one)
	a.evex(vmovupd, k2, dst, 0, nan)
}

func (a avx512) choose(dst, x int, yes operand, no int) {
	a.test(k1, x, notEqual, zero)
	a.test(k2, x, unordered, vector(x))
	a.evex(vblendmpd, k1, dst, no, yes)
	a.evex(vmovupd, k2, dst, 0, nan)
}

func (a avx512) scale(dst, x int, exponent operand) { a.emit(vscalefpd, dst, x, exponent) }

// gather takes a short column by permutations, eight values at a time.
func (a avx512) gather(dst int, index operand) {
	a.emit(vmovupd, scratch, 0, index)
	if a.short == 0 {
		a.emit(vxorpd, dst, dst, vector(dst))
		a.raw(0xc5, 0xfc, 0x46, 0xc8) // kxnorw k1, k0, k0
		a.evex(vgatherqpd, k1, dst, 0, operand{memory: true, base: rax, index: scratch, scale: 3})
		return
	}
	a.emit(vpermpd, dst, scratch, at(rax, 0))
	for piece := 1; piece < a.short/8; piece++ {
		a.emit(vpcmpgtq, k1, scratch, at(r10, (3+piece)*wideBytes))
		a.evex(vpermpd, k1, dst, scratch, at(rax, piece*wideBytes))
	}
}
