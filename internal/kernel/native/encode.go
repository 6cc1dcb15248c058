package native

import "encoding/binary"

// The general registers. The caller sets the last six; see [Compile].
const (
	rax, rcx, rbx = 0, 1, 3 // a table; the row; the row's offset in a slab
	rdx, rsi, rdi = 2, 6, 7 // the index, the tables, the machine's registers
	r8, r9, r10   = 8, 9, 10
	noIndex       = 4
)

// An operand is a vector register, or memory at base + index·2^scale + offset.
type operand struct {
	memory             bool
	base, index, scale int
	offset             int
	gathered           bool // the index is the scratch vector
}

func vector(n int) operand { return operand{base: n} }

func at(base, offset int) operand {
	return operand{memory: true, base: base, index: noIndex, offset: offset}
}

// An opcode is an EVEX instruction on doubles: its map (1 for 0F, 2 for 0F38) and its byte.
type opcode struct{ page, code byte }

// single, in a page, puts the prefix F2 in place of 66.
const single = 0x80

var (
	vmovupd, vmovupdStore, vsqrtpd = opcode{1, 0x10}, opcode{1, 0x11}, opcode{1, 0x51}
	vandpd, vxorpd, vcmppd         = opcode{1, 0x54}, opcode{1, 0x57}, opcode{1, 0xc2}
	vaddpd, vmulpd, vsubpd, vdivpd = opcode{1, 0x58}, opcode{1, 0x59}, opcode{1, 0x5c}, opcode{1, 0x5e}
	vmovddup, vmovsdStore          = opcode{single | 1, 0x12}, opcode{single | 1, 0x11}
	vbroadcastsd, vblendmpd        = opcode{2, 0x19}, opcode{2, 0x65}
	vfmadd231pd, vfnmadd231pd      = opcode{2, 0xb8}, opcode{2, 0xbc}
	vgatherqpd, vpermpd, vpcmpgtq  = opcode{2, 0x93}, opcode{2, 0x16}, opcode{2, 0x37}
)

// Opmasks. Zeroing clears the lanes that a mask leaves out.
const k1, k2, zeroing = 1, 2, 0x80

// Predicates of vcmppd.
const equal, unordered, notEqual, less, lessEqual = 0x00, 0x03, 0x0c, 0x11, 0x12

type assembler struct {
	bytes  []byte
	scalar bool // instructions are on 128 bits, not 512
}

func (a *assembler) raw(b ...byte) { a.bytes = append(a.bytes, b...) }

func (a *assembler) word(x int) { a.bytes = binary.LittleEndian.AppendUint32(a.bytes, uint32(x)) }

// evex encodes "reg{mask} = second ∘ last" (Intel's manual, volume 2, section 2.7). An unused second is 0.
func (a *assembler) evex(o opcode, mask byte, reg, second int, last operand) {
	not := func(n, bit int) byte { return byte(^n >> bit & 1) }
	x, high := not(last.base, 4), not(second, 4)
	if last.memory {
		x = not(last.index, 3)
	}
	if last.gathered {
		high = not(last.index, 4)
	}
	size := byte(0x40)
	if a.scalar {
		size = 0
	}
	a.raw(0x62, not(reg, 3)<<7|x<<6|not(last.base, 3)<<5|not(reg, 4)<<4|o.page&3, 0x85|byte(^second&15)<<3|o.page&single>>6, size|high<<3|mask, o.code)
	field, sib := byte(reg&7)<<3, byte(last.scale<<6|last.index&7<<3|last.base&7)
	switch short := last.offset / vectorBytes; { // a short offset counts whole vectors
	case !last.memory:
		a.raw(0xc0 | field | byte(last.base&7))
	case short < 128 && !a.scalar:
		a.raw(0x44|field, sib, byte(short))
	default:
		a.raw(0x84|field, sib)
		a.word(last.offset)
	}
}

func (a *assembler) compare(mask, x int, predicate byte, y operand) {
	a.evex(vcmppd, 0, mask, x, y)
	a.raw(predicate)
}

// table loads rax with the address of a table, from its slice header.
func (a *assembler) table(number uint32) {
	a.raw(0x48, 0x8b, 0x86) // mov rax, [rsi+…]
	a.word(24 * int(number))
}

// jumpIfLess goes back to a position.
func (a *assembler) jumpIfLess(to int) {
	a.raw(0x0f, 0x8c)
	a.word(to - len(a.bytes) - 4)
}
