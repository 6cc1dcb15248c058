package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	op "mcrun/internal/numeric/kernel/constants"
)

// Offsets in kernel.Machine and kernel.Instr.
const (
	machineRegisters, machineTables, machineIndex = 0, 24, 48
	instrDst, instrA, instrB, instrC, instrBytes  = 4, 8, 12, 16, 24
)

func (v isa) exec() {
	v.begin("exec", "func(m, code *byte, n, from, to int)")
	m, code, last, row := mem{Base: param("m")}, param("code"), param("n"), param("from")
	registers, tables := mem{Base: field(m, machineRegisters)}, mem{Base: field(m, machineTables)}
	index := mem{Base: field(m, machineIndex)}
	b.IMUL3Q(imm(instrBytes), last, last)
	b.ADDQ(code, last)
	instr, rowOffset, opcode := mem{Base: b.GP64()}, b.GP64(), b.GP32()
	read := func(offset int) reg.GPVirtual {
		r := b.GP64()
		b.MOVL(instr.Offset(offset), r.As32())
		return r
	}
	register := func(offset int) mem { return registers.Idx(read(offset), 8) }

	b.Label("rows")
	b.MOVQ(code, instr.Base)
	b.IMUL3Q(operand.U32(rowBytes), row, rowOffset)
	b.Label("next")
	b.MOVL(instr, opcode)
	dst, a := register(instrDst), read(instrA)
	x := registers.Idx(a, 8)
	dispatch(opcode, 0, op.Ops, func(o op.Op) {
		var y, z, data mem
		switch o {
		case op.Load, op.Splat, op.Gather:
			b.LEAQ(mem{Base: a, Index: a, Scale: 2}, a)
			b.MOVQ(tables.Idx(a, 8), a)
			data = mem{Base: a}
		case op.Store:
			table := read(instrB)
			b.LEAQ(mem{Base: table, Index: table, Scale: 2}, table)
			b.MOVQ(tables.Idx(table, 8), table)
			data = mem{Base: table}
		}
		if o.Operands() > 1 {
			y = register(instrB)
		}
		if o.Operands() > 2 {
			z = register(instrC)
		}
		for at := 0; at < rowBytes; at += v.bytes() {
			switch o {
			case op.Load:
				b.VMOVUPD(v.load(data.Idx(rowOffset, 1).Offset(at)), dst.Offset(at))
			case op.Splat:
				b.VMOVUPD(v.splat(data.Idx(row, 8)), dst.Offset(at))
			case op.Gather:
				b.VMOVUPD(v.gather(data, index.Idx(rowOffset, 1).Offset(at)), dst.Offset(at))
			case op.Store:
				value := v.load(x.Offset(at))
				b.VMOVUPD(value, dst.Offset(at))
				b.VMOVUPD(value, data.Idx(rowOffset, 1).Offset(at))
			default:
				b.VMOVUPD(v.arithmetic(o, v.load(x.Offset(at)), y.Offset(at), z.Offset(at)), dst.Offset(at))
			}
		}
		b.ADDQ(imm(instrBytes), instr.Base)
		b.CMPQ(instr.Base, last)
		b.JB(operand.LabelRef("next"))
		b.JMP(operand.LabelRef("done"))
	})
	b.Label("done")
	b.INCQ(row)
	b.CMPQ(row, address(b.Param("to")))
	b.JL(operand.LabelRef("rows"))
	end()
}

// dispatch emits a search over the operations lo ≤ o < hi that reaches the early, common ones soonest.
func dispatch(opcode reg.Register, lo, hi op.Op, body func(op.Op)) {
	if hi-lo == 1 {
		body(lo)
		return
	}
	split := lo + (hi-lo+3)/4
	label := fmt.Sprint("op", split)
	b.CMPL(opcode, imm(split))
	b.JAE(operand.LabelRef(label))
	dispatch(opcode, lo, split, body)
	b.Label(label)
	dispatch(opcode, split, hi, body)
}

func (v isa) arithmetic(o op.Op, x vec, y, z operand.Op) vec {
	switch o {
	case op.MulAdd:
		b.VFMADD132PD(y, v.load(z), x)
	case op.MulSub:
		b.VFNMADD132PD(y, v.load(z), x)
	case op.Mul:
		b.VMULPD(y, x, x)
	case op.Add:
		b.VADDPD(y, x, x)
	case op.Sub:
		b.VSUBPD(y, x, x)
	case op.Div:
		b.VDIVPD(y, x, x)
	case op.Sqrt:
		b.VSQRTPD(x, x)
	case op.Abs:
		b.VANDPD(bits(signBit-1), x, x)
	case op.Min:
		b.VMINPD(y, x, x)
	case op.Max:
		b.VMAXPD(y, x, x)
	case op.And:
		b.VANDPD(y, x, x)
	case op.AddBits:
		b.VPADDQ(y, x, x)
	case op.Round, op.Floor, op.Ceil:
		mode := imm(o - op.Round) // the operations are in the order of the rounding modes
		if v.wide() {
			b.VRNDSCALEPD(mode, x, x)
		} else {
			b.VROUNDPD(mode, x, x)
		}
	case op.Scale:
		return v.scaled(x, y)
	case op.ShiftDown:
		b.VPSRLQ(imm(op.ExponentShift), x, x)
	case op.Less, op.LessEqual, op.Equal:
		predicate := map[op.Op]imm{op.Less: less, op.LessEqual: lessEqual, op.Equal: equal}[o]
		return v.nanWhere(v.compare(x, unordered, y), v.blend(v.compare(x, predicate, y), float(1), v.zero()))
	case op.Select:
		return v.nanWhere(v.compare(x, unordered, x), v.blend(v.compare(x, notEqual, bits(0)), y, v.load(z)))
	}
	return x
}

func (v isa) scaled(x vec, exponent operand.Op) vec {
	if v.wide() {
		return v.op(b.VSCALEFPD, exponent, x)
	}
	whole := v.load(exponent)
	first := v.op(b.VMAXPD, float(-op.FirstScale), v.op(b.VMINPD, float(op.FirstScale), whole))
	for _, part := range []vec{first, v.op(b.VSUBPD, first, whole)} {
		b.VMULPD(v.op(b.VPSLLQ, imm(op.ExponentShift), v.op(b.VADDPD, float(op.ScaleShifter), part)), x, x)
	}
	return x
}

// gather on AVX2 loads the lanes one by one, which most processors do faster than their gather instruction.
func (v isa) gather(column, index mem) vec {
	if v.wide() {
		dst, k := v.zero(), b.K()
		b.KXNORB(reg.K0, reg.K0, k)
		b.VGATHERQPD(column.Idx(v.load(index), 8), k, dst)
		return dst
	}
	lane := func(l int) vec {
		row := b.GP64()
		b.MOVQ(index.Offset(8*l), row)
		return v.splat(column.Idx(row, 8))
	}
	dst := lane(0)
	for l := 1; l < v.width; l++ {
		b.VBLENDPD(imm(1<<l), lane(l), dst, dst)
	}
	return dst
}

// gatherRows fills whole rows. AVX-512 takes a short column by permutations, eight values at a time.
func (v isa) gatherRows() {
	v.begin("gather", "func(dst, column []float64, index []uint64)")
	dst, column, index, left, size := base("dst"), base("column"), base("index"), length("dst"), length("column")
	loop := func(label string, body func()) {
		b.Label(label)
		body()
		b.ADDQ(operand.U32(v.chains*v.bytes()), dst.Base)
		b.ADDQ(operand.U32(v.chains*v.bytes()), index.Base)
		b.SUBQ(imm(v.chains*v.width), left)
		b.JG(operand.LabelRef(label))
		end()
	}
	if v.wide() {
		b.CMPQ(size, imm(op.ShortColumn))
		b.JG(operand.LabelRef("long"))
		var pieces [op.ShortColumn / 8]vec
		remaining := length("column")
		for i := range pieces {
			pieces[i] = v.loadFirst(column.Offset(i*v.bytes()), v.splatInt(remaining))
			b.SUBQ(imm(v.width), remaining)
		}
		loop("short", func() {
			rows := v.loadGroup(index)
			values := v.by(b.VPERMPD, pieces[0], rows)
			for i := 1; i < len(pieces); i++ {
				b.CMPQ(size, imm(8*i))
				b.JLE(operand.LabelRef("store"))
				last := v.splat(bits(uint64(8*i - 1)))
				for j, row := range rows {
					k := b.K()
					b.VPCMPGTQ(last, row, k)
					b.VPERMPD(pieces[i], row, k, values[j])
				}
			}
			b.Label("store")
			v.store(values, dst)
		})
	}
	loop("long", func() {
		values := v.each(func(i int) vec { return v.gather(column, index.Offset(i*v.bytes())) })
		v.store(values, dst)
	})
}
