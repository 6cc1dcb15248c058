package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	op "mcrun/internal/numeric/kernel/constants"
)

// A place is one vector's position in columns of any length. At their end a mask says which lanes exist.
type place struct {
	isa
	index  reg.Register
	offset int
	mask   operand.Op
}

// read gives zero beyond the end.
func (p place) read(column mem) vec {
	from, x := column.Idx(p.index, 8).Offset(p.offset), p.vec()
	switch {
	case p.mask == nil:
		b.VMOVUPD(from, x)
	case p.wide():
		b.VMOVUPD_Z(from, p.mask, x)
	default:
		b.VMASKMOVPD(from, p.mask, x)
	}
	return x
}

func (p place) write(x vec, column mem) {
	to := column.Idx(p.index, 8).Offset(p.offset)
	switch {
	case p.mask == nil:
		b.VMOVUPD(x, to)
	case p.wide():
		b.VMOVUPD(x, p.mask, to)
	default:
		b.VMASKMOVPD(x, p.mask, to)
	}
}

// along emits a loop over n values, so many vectors at a time.
func (v isa) along(label string, n reg.Register, vectors int, body func(p place, i int)) {
	index, left := counter(), b.GP64()
	step := imm(vectors * v.width)
	b.MOVQ(n, left)
	b.JMP(operand.LabelRef(label + "Test"))
	b.Label(label)
	for i := range vectors {
		body(place{isa: v, index: index, offset: i * v.bytes()}, i)
	}
	b.ADDQ(step, index)
	b.SUBQ(step, left)
	b.Label(label + "Test")
	b.CMPQ(left, step)
	b.JGE(operand.LabelRef(label))
	for i := range vectors {
		b.CMPQ(left, imm(i*v.width))
		b.JLE(operand.LabelRef(label + "End"))
		var mask operand.Op = v.vec()
		if v.wide() {
			mask = b.K()
		}
		b.VPCMPGTQ(laneNumbers().Offset(i*v.bytes()), v.splatInt(left), mask)
		body(place{isa: v, index: index, offset: i * v.bytes(), mask: mask}, i)
	}
	b.Label(label + "End")
}

func (v isa) apply() {
	v.begin("apply", "func(o uint32, dst, x, y, z []float64)")
	dst, x, y, z, n := base("dst"), base("x"), base("y"), base("z"), length("dst")
	dispatch(b.Load(b.Param("o"), b.GP32()), 0, op.Ops, func(o op.Op) {
		v.along(fmt.Sprint("loop", o), n, 1, func(p place, _ int) {
			first := p.read(x)
			second, third := first, first
			if o.Operands() > 1 {
				second = p.read(y)
			}
			if o.Operands() > 2 {
				third = p.read(z)
			}
			p.write(v.arithmetic(o, first, second, third), dst)
		})
		end()
	})
}

func (v isa) dot() {
	const partials = 16 // kernel.partials
	v.begin("dot", "func(x, y []float64) float64")
	x, y := base("x"), base("y")
	v.chains = partials / v.width
	sums := v.each(func(int) vec { return v.zero() })
	v.along("loop", length("x"), len(sums), func(p place, i int) { b.VFMADD231PD(p.read(x), p.read(y), sums[i]) })
	for half := len(sums) / 2; half > 0; half /= 2 {
		for i := range half {
			b.VADDPD(sums[half+i], sums[i], sums[i])
		}
	}
	b.VMOVSD(v.fold(b.VADDPD, sums[0]).AsX(), address(b.ReturnIndex(0)))
	end()
}

func (v isa) addScaled() {
	v.begin("addScaled", "func(dst []float64, c float64, x []float64)")
	dst, c, x := base("dst"), v.splatParam("c"), base("x")
	v.along("loop", length("dst"), 2, func(p place, _ int) {
		sum := p.read(dst)
		b.VFMADD231PD(p.read(x), c, sum)
		p.write(sum, dst)
	})
	end()
}

func (v isa) scale() {
	v.begin("scale", "func(x []float64, c float64)")
	x, c := base("x"), v.splatParam("c")
	v.along("loop", length("x"), 2, func(p place, _ int) { p.write(v.op(b.VMULPD, c, p.read(x)), x) })
	end()
}

func (v isa) fill() {
	v.begin("fill", "func(dst []float64, c float64)")
	dst, c := base("dst"), v.splatParam("c")
	v.along("loop", length("dst"), 2, func(p place, _ int) { p.write(c, dst) })
	end()
}
