// Package native translates the lane machine's code to AVX2 or AVX-512. The
// interpreter spends its time on loads and stores; this keeps values in registers, and
// does the same operations in the same order, so the bits are the same.
package native

import (
	"math"
	"slices"

	op "mcrun/internal/numeric/kernel/constants"
)

const (
	rowBytes   = 256
	scratch    = 0 // the vector register that is in no slot
	spareSlots = 4 // for the operands and the result of one instruction
)

// Constants are the vectors that compiled code reads: 0, 1, a NaN, the mask of an absolute
// value, and the integers 7, 15, ….
var Constants = vectors(0, math.Float64bits(1), math.MaxUint64, math.MaxInt64, 7, 15, 23, 31, 39, 47, 55)

func vectors(values ...uint64) (all []uint64) {
	for _, bits := range values {
		all = append(all, slices.Repeat([]uint64{bits}, wideBytes/8)...)
	}
	return all
}

var zero, one, nan, magnitude = at(r10, 0), at(r10, wideBytes), at(r10, 2*wideBytes), at(r10, 3*wideBytes)

// A dialect is what differs between the instruction sets, beyond the prefix. Its operands are vector registers.
type dialect interface {
	// size leaves out the scratch register.
	size() (registers, bytes int)
	// compare and choose do what their operations in package constants define.
	compare(dst, x int, predicate byte, y operand)
	choose(dst, x int, yes operand, no int)
	// gather reads the column at rax.
	gather(dst int, index operand)
}

type compiler struct {
	*assembler
	dialect
	registers, vectorBytes int
	width                  int // vectors that go through each instruction together
	slots                  []slot
}

func newCompiler(a *assembler, short int) *compiler {
	c := &compiler{assembler: a, dialect: avx2{a}, width: 1}
	if a.wide {
		c.dialect = avx512{a, short}
	}
	c.registers, c.vectorBytes = c.size()
	return c
}

// Compile returns a function that runs code for the rows from r8 to r9. It takes the machine's
// registers in rdi, its tables in rsi, its index in rdx and [Constants] in r10, and changes those and rax, rbx,
// rcx, r11 and r13. Wide asks for AVX-512. Short, unless it is 0, is a length that holds every resampled column,
// and up to which they may be read.
func Compile(code []op.Instr, wide bool, short int) []byte {
	list, inputs := futures(code)
	residents := carried(code, inputs)
	// Narrower passes leave room for more sums, which then hide each other's latency.
	c := newCompiler(&assembler{wide: wide}, short)
	c.width = 4
	for c.width > 1 && len(residents)+spareSlots > c.registers/c.width {
		c.width /= 2
	}
	c.slots = make([]slot, c.registers/c.width)
	residents = residents[:min(len(residents), len(c.slots)-spareSlots)]

	c.raw(0x4d, 0x31, 0xdb) // xor r11, r11: the offset of this pass's lanes
	pass := len(c.bytes)
	for _, register := range residents {
		c.slots[c.load(register)].resident = true
	}
	c.raw(0x4c, 0x89, 0xc1)       // mov rcx, r8
	c.raw(0x4c, 0x89, 0xc3)       // mov rbx, r8
	c.raw(0x48, 0xc1, 0xe3, 0x08) // shl rbx, 8
	c.raw(0x4c, 0x01, 0xdb)       // add rbx, r11
	row := len(c.bytes)
	for i, in := range code {
		c.instruction(in, list[i])
	}
	c.raw(0x48, 0x81, 0xc3) // add rbx, …
	c.word(rowBytes)
	c.raw(0x48, 0xff, 0xc1) // inc rcx
	c.raw(0x4c, 0x39, 0xc9) // cmp rcx, r9
	c.jumpIfLess(row)
	for _, register := range residents {
		c.store(c.find(register))
	}
	c.raw(0x48, 0x81, 0xc7) // add rdi, …
	c.word(c.width * c.vectorBytes)
	c.raw(0x49, 0x81, 0xc3) // add r11, …
	c.word(c.width * c.vectorBytes)
	c.raw(0x49, 0x81, 0xfb) // cmp r11, …
	c.word(rowBytes)
	c.jumpIfLess(pass)
	return c.finish()
}

// CompileScalars is Compile for arithmetic on registers of one value each, which runs once.
func CompileScalars(code []op.Instr, wide bool) []byte {
	c := newCompiler(&assembler{wide: wide, scalar: true}, 0)
	c.slots = make([]slot, c.registers)
	list, _ := futures(code)
	for i, in := range code {
		c.instruction(in, list[i])
	}
	return c.finish()
}

func (c *compiler) finish() []byte {
	c.raw(0xc5, 0xf8, 0x77, 0xc3) // vzeroupper; ret
	return c.bytes
}

func (c *compiler) instruction(in op.Instr, f future) {
	operands := reads(in)
	for j, register := range operands {
		// The first must be in a slot, and so must a choice's last. Any other that is not
		// needed again can stay in memory.
		if c.scalar || j == 0 || j == 2 && in.Op == op.Select || f.operands[j] != never {
			c.load(register)
		}
	}
	dst := c.find(in.Dst)
	inPlace := dst >= 0 && c.slots[dst].resident
	if !inPlace {
		dst = c.slotForResult(in, f)
	}
	switch in.Op {
	case op.Load, op.Splat, op.Gather:
		c.table(in.A)
	case op.Store:
		c.table(in.B)
	}
	for v := range c.width {
		c.operate(in, c.vectorOf(dst, v), v)
	}
	for j, register := range operands {
		if i := c.find(register); i >= 0 && i != dst {
			c.slots[i].next = f.operands[j]
			c.slots[i].escapes = c.slots[i].escapes && register != in.Dst
			c.release(i)
		}
	}
	if !inPlace {
		c.slots[dst] = slot{register: in.Dst, next: f.result, used: true, dirty: true, escapes: !in.Temporary}
		c.release(dst)
	}
}

// slotForResult lets a fused operation overwrite an operand that is not needed again.
func (c *compiler) slotForResult(in op.Instr, f future) int {
	if in.Op != op.MulAdd && in.Op != op.MulSub {
		return c.take()
	}
	spent := func(register uint32, next int) bool {
		i := c.find(register)
		return i >= 0 && next == never && !c.slots[i].resident
	}
	var register uint32
	switch {
	case spent(in.C, f.operands[2]):
		register = in.C
	case spent(in.A, f.operands[0]) && c.find(in.B) >= 0:
		register = in.A
	default:
		return c.take()
	}
	i := c.find(register)
	if c.slots[i].dirty && c.slots[i].escapes && register != in.Dst {
		c.store(i)
	}
	return i
}

var binaryOpcodes = map[op.Op]opcode{
	op.Mul:     vmulpd,
	op.Add:     vaddpd,
	op.Sub:     vsubpd,
	op.Div:     vdivpd,
	op.Min:     vminpd,
	op.Max:     vmaxpd,
	op.And:     vandpd,
	op.AddBits: vpaddq,
}

// fusedOpcodes overwrite the sum, or the first factor.
var fusedOpcodes = map[op.Op]struct{ ontoSum, ontoFactor opcode }{
	op.MulAdd: {vfmadd231pd, vfmadd213pd},
	op.MulSub: {vfnmadd231pd, vfnmadd213pd},
}

var predicates = map[op.Op]byte{op.Less: less, op.LessEqual: lessEqual, op.Equal: equal}

// operate emits an instruction for one vector of the pass.
func (c *compiler) operate(in op.Instr, dst, v int) {
	a, b, third := c.where(in.A, v), c.where(in.B, v), c.where(in.C, v)
	switch in.Op {
	case op.Load:
		c.emit(vmovupd, dst, 0, operand{memory: true, base: rax, index: rbx, offset: v * c.vectorBytes})
	case op.Splat:
		c.emit(vbroadcastsd, dst, 0, operand{memory: true, base: rax, index: rcx, scale: 3})
	case op.Gather:
		c.gather(dst, operand{memory: true, base: rdx, index: rbx, offset: v * c.vectorBytes})
	case op.Move:
		c.emit(vmovupd, dst, 0, a)
	case op.Store:
		c.emit(vmovupdStore, a.base, 0, operand{memory: true, base: rax, index: rbx, offset: v * c.vectorBytes})
		c.emit(vmovupd, dst, 0, a)
	case op.ShiftUp:
		c.emit(vshiftq, left, dst, a)
		c.raw(op.ExponentShift)
	case op.ShiftDown:
		c.emit(vshiftq, right, dst, a)
		c.raw(op.ExponentShift)
	case op.Sqrt:
		c.emit(vsqrtpd, dst, 0, a)
	case op.Abs:
		c.emit(vandpd, dst, a.base, magnitude)
	case op.Less, op.LessEqual, op.Equal:
		c.compare(dst, a.base, predicates[in.Op], b)
	case op.Select:
		c.choose(dst, a.base, b, third.base)
	case op.MulAdd, op.MulSub:
		forms := fusedOpcodes[in.Op]
		switch {
		case third == vector(dst):
			c.emit(forms.ontoSum, dst, a.base, b)
		case a == vector(dst):
			c.emit(forms.ontoFactor, dst, b.base, third)
		default:
			c.emit(vmovupd, dst, 0, third)
			c.emit(forms.ontoSum, dst, a.base, b)
		}
	default:
		c.emit(binaryOpcodes[in.Op], dst, a.base, b)
	}
}
