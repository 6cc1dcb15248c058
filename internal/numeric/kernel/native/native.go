// Package native translates the lane machine's code to AVX2 or AVX-512. The
// interpreter spends its time on loads and stores; this keeps values in registers, and
// does the same operations in the same order, so the bits are the same.
package native

import (
	"encoding/binary"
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
// value, the integers 7, 15, …, and three for scaling.
var Constants = vectors(0, math.Float64bits(1), math.MaxUint64, math.MaxInt64, 7, 15, 23, 31, 39, 47, 55,
	math.Float64bits(op.FirstScale), math.Float64bits(-op.FirstScale), math.Float64bits(op.ScaleShifter))

func vectors(values ...uint64) (all []uint64) {
	for _, bits := range values {
		all = append(all, slices.Repeat([]uint64{bits}, wideBytes/8)...)
	}
	return all
}

var zero, one, nan, magnitude = at(r10, 0), at(r10, wideBytes), at(r10, 2*wideBytes), at(r10, 3*wideBytes)

var mostScale, leastScale, scaleShifter = at(r10, 11*wideBytes), at(r10, 12*wideBytes), at(r10, 13*wideBytes)

// A dialect is what differs between the instruction sets, beyond the prefix. Its operands are vector registers.
type dialect interface {
	// size leaves out the scratch register.
	size() (registers, bytes int)
	// compare, choose and scale do what their operations in package constants define.
	compare(dst, x int, predicate byte, y operand)
	choose(dst, x int, yes operand, no int)
	scale(dst, x int, exponent operand)
	// gather reads the column at rax.
	gather(dst int, index operand)
}

type compiler struct {
	*assembler
	dialect
	registers, vectorBytes int
	layout
	residents []uint32 // which stay in vector registers for the whole loop
	stored    []uint32 // the sums that stay in memory, with several rows at a time
	slots     []slot
	shared    []uint32        // the present instruction's operands that all its rows read from one vector
	written   map[uint32]bool // by the code
}

func newCompiler(a *assembler, short int) *compiler {
	c := &compiler{assembler: a, dialect: avx2{a}, layout: layout{width: 1, rows: 1}}
	if a.wide {
		c.dialect = avx512{a, short}
	}
	c.registers, c.vectorBytes = c.size()
	return c
}

// Options say what to compile for.
type Options struct {
	// Wide asks for AVX-512.
	Wide bool
	// Short, unless it is 0, is a length that holds every resampled column, and up to which they may be read.
	Short int
	// Recursive says that a row may load what an earlier one stored.
	Recursive bool
}

// Compile returns a function that runs code for the rows from r8 to r9. It takes the machine's
// registers in rdi, its tables in rsi, its index in rdx and [Constants] in r10, and changes those and rax, rbx,
// rcx, r11, r12 and r13.
func Compile(code []op.Instr, o Options) []byte {
	list, inputs := futures(code)
	c := newCompiler(&assembler{wide: o.Wide}, o.Short)
	c.plan(code, inputs, o.Recursive)

	c.raw(0x49, 0x89, 0xfc) // mov r12, rdi
	c.raw(0x4d, 0x31, 0xdb) // xor r11, r11: the offset of this pass's lanes
	pass := len(c.bytes)
	c.moveResidents(vmovupd)
	c.raw(0x4c, 0x89, 0xc1)       // mov rcx, r8
	c.raw(0x4c, 0x89, 0xc3)       // mov rbx, r8
	c.raw(0x48, 0xc1, 0xe3, 0x08) // shl rbx, 8
	c.raw(0x4c, 0x01, 0xdb)       // add rbx, r11
	c.loop(code, list)
	if c.rows > 1 { // for the rows that are left over
		c.rows = 1
		c.slots = make([]slot, (c.registers-len(c.residents)*c.width)/c.width)
		c.loop(code, list)
	}
	c.moveResidents(vmovupdStore)
	c.raw(0x48, 0x81, 0xc7) // add rdi, …
	c.word(c.width * c.vectorBytes)
	c.raw(0x49, 0x81, 0xc3) // add r11, …
	c.word(c.width * c.vectorBytes)
	c.raw(0x49, 0x81, 0xfb) // cmp r11, …
	c.word(rowBytes)
	c.jumpIfLess(pass)
	return c.finish()
}

// loop runs the code for as long as it has whole groups of rows.
func (c *compiler) loop(code []op.Instr, list []future) {
	c.raw(0xe9) // jmp to the test
	c.word(0)
	body := len(c.bytes)
	for i, in := range code {
		c.instruction(in, list[i])
	}
	c.raw(0x48, 0x81, 0xc3) // add rbx, …
	c.word(c.rows * rowBytes)
	c.raw(0x48, 0x83, 0xc1, byte(c.rows)) // add rcx, …
	binary.LittleEndian.PutUint32(c.bytes[body-4:], uint32(len(c.bytes)-body))
	c.raw(0x48, 0x8d, 0x41, byte(c.rows-1)) // lea rax, [rcx+…]
	c.raw(0x4c, 0x39, 0xc8)                 // cmp rax, r9
	c.jumpIfLess(body)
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
	c.shared = c.shared[:0]
	for j, register := range operands {
		switch {
		case slices.Contains(c.residents, register):
		case c.rows > 1 && (!c.written[register] || slices.Contains(c.stored, register)):
			c.share(register)
		// The first must be in a slot, and so must a choice's last. Any other that is not
		// needed again can stay in memory.
		case c.scalar || j == 0 || j == 2 && in.Op == op.Select || f.operands[j] != never:
			c.load(register)
		}
	}
	dst := -1
	stored := slices.Contains(c.shared, in.Dst)
	if !stored && !slices.Contains(c.residents, in.Dst) {
		dst = c.slotForResult(in, f)
	}
	switch in.Op {
	case op.Load, op.Splat, op.Gather:
		c.table(in.A)
	case op.Store:
		c.table(in.B)
	}
	for v := range c.together() {
		if dst < 0 {
			c.operate(in, c.where(in.Dst, v).base, v)
		} else {
			c.operate(in, c.vectorOf(dst, v), v)
		}
	}
	if stored {
		c.emit(vmovupdStore, c.where(in.Dst, 0).base, 0, at(rdi, 8*int(in.Dst)))
	}
	for j, register := range operands {
		if i := c.find(register); i >= 0 && i != dst {
			c.slots[i].next = f.operands[j]
			c.slots[i].escapes = c.slots[i].escapes && register != in.Dst
			c.release(i)
		}
	}
	if dst >= 0 {
		c.slots[dst] = slot{register: in.Dst, next: f.result, used: true, dirty: true, escapes: !in.Temporary}
		c.release(dst)
	}
}

// slotForResult lets a fused operation overwrite an operand that is not needed again.
func (c *compiler) slotForResult(in op.Instr, f future) int {
	if in.Op != op.MulAdd && in.Op != op.MulSub {
		return c.take()
	}
	spent := func(register uint32, next int) bool { return next == never && c.find(register) >= 0 }
	var register uint32
	switch {
	case spent(in.C, f.operands[2]):
		register = in.C
	case spent(in.A, f.operands[0]) && !c.where(in.B, 0).memory:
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
	row := v / c.width
	inSlab := operand{memory: true, base: rax, index: rbx, offset: row*rowBytes + v%c.width*c.vectorBytes}
	switch in.Op {
	case op.Load:
		c.emit(vmovupd, dst, 0, inSlab)
	case op.Splat:
		c.emit(
			vbroadcastsd,
			dst,
			0,
			operand{memory: true, base: rax, index: rcx, scale: 3, offset: 8 * row, single: true},
		)
	case op.Gather:
		inSlab.base = rdx
		c.gather(dst, inSlab)
	case op.Move:
		c.emit(vmovupd, dst, 0, a)
	case op.Store:
		c.emit(vmovupdStore, a.base, 0, inSlab)
		c.emit(vmovupd, dst, 0, a)
	case op.Round, op.Floor, op.Ceil:
		c.emit(vroundpd, dst, 0, a)
		c.raw(byte(in.Op - op.Round)) // the operations are in the order of the rounding modes
	case op.Scale:
		c.scale(dst, a.base, b)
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
