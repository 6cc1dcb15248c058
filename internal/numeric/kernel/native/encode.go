package native

import "encoding/binary"

// The general registers. See [Compile] for those that the caller sets.
const (
	rax, rcx, rbx = 0, 1, 3 // a table; the row; the row's offset in a slab
	rdx, rsi, rdi = 2, 6, 7 // the index, the tables, the machine's registers
	r8, r9, r10   = 8, 9, 10
	r12, r13      = 12, 13 // the machine's registers, whatever the pass; a resampled row
	noIndex       = 4
)

// An operand is a vector register, or memory at base + index·2^scale + offset.
type operand struct {
	memory             bool
	base, index, scale int
	offset             int
	single             bool // it is one value, not a vector
}

func vector(n int) operand { return operand{base: n} }

func at(base, offset int) operand {
	return operand{memory: true, base: base, index: noIndex, offset: offset}
}

// An opcode is an instruction on doubles: its map (1 for 0F, 2 for 0F38, 3 for 0F3A) with some flags, and its byte.
type opcode struct{ page, code byte }

// The flags: the prefix is F2 in place of 66, and the VEX form sets the bit W.
const single, vexW = 0x80, 0x40

var (
	vmovupd, vmovupdStore, vsqrtpd = opcode{1, 0x10}, opcode{1, 0x11}, opcode{1, 0x51}
	vandpd, vorpd, vxorpd          = opcode{1, 0x54}, opcode{1, 0x56}, opcode{1, 0x57}
	vaddpd, vmulpd, vsubpd, vdivpd = opcode{1, 0x58}, opcode{1, 0x59}, opcode{1, 0x5c}, opcode{1, 0x5e}
	vmovddup, vmovsdStore          = opcode{single | 1, 0x12}, opcode{single | 1, 0x11}
	vbroadcastsd, vcmppd           = opcode{2, 0x19}, opcode{1, 0xc2}
	vminpd, vmaxpd                 = opcode{1, 0x5d}, opcode{1, 0x5f}
	vroundpd, vscalefpd            = opcode{3, 0x09}, opcode{2, 0x2c}
	vpaddq, vshiftq                = opcode{1, 0xd4}, opcode{1, 0x73}
	vfmadd213pd, vfnmadd213pd      = opcode{vexW | 2, 0xa8}, opcode{vexW | 2, 0xac}
	vfmadd231pd, vfnmadd231pd      = opcode{vexW | 2, 0xb8}, opcode{vexW | 2, 0xbc}
)

// The directions of vshiftq, which take the place of a register.
const right, left = 2, 6

// Predicates of vcmppd.
const equal, unordered, notEqual, less, lessEqual = 0x00, 0x03, 0x0c, 0x11, 0x12

type assembler struct {
	bytes  []byte
	wide   bool // AVX-512, not AVX2
	scalar bool // instructions are on 128 bits
}

func (a *assembler) raw(b ...byte) { a.bytes = append(a.bytes, b...) }

func (a *assembler) word(x int) { a.bytes = binary.LittleEndian.AppendUint32(a.bytes, uint32(x)) }

// emit encodes "reg = second ∘ last". An unused second is 0.
func (a *assembler) emit(o opcode, reg, second int, last operand) {
	if a.wide {
		a.evex(o, 0, reg, second, last)
	} else {
		a.vex(o, reg, second, last)
	}
}

// not returns the complement of a bit of a register's number, as prefixes hold it.
func not(n, bit int) byte { return byte(^n >> bit & 1) }

// operands ends an instruction. A short offset counts units.
func (a *assembler) operands(reg int, last operand, unit int) {
	field, sib := byte(reg&7)<<3, byte(last.scale<<6|last.index&7<<3|last.base&7)
	switch short := last.offset / unit; {
	case !last.memory:
		a.raw(0xc0 | field | byte(last.base&7))
	case short < 128 && !a.scalar:
		a.raw(0x44|field, sib, byte(short))
	default:
		a.raw(0x84|field, sib)
		a.word(last.offset)
	}
}

// test sets a mask, which is an opmask or a vector, where "x predicate y".
func (a *assembler) test(mask, x int, predicate byte, y operand) {
	a.emit(vcmppd, mask, x, y)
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
