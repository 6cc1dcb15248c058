package main

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"

	"mcrun/internal/numeric/kernel/constants"
)

// Offsets in kernel.AR1.
const arRho, arConstant, arStart, arDivisor, arRows, arStride, arUnit, arStartSquared = 0, 8, 16, 24, 32, 40, 48, 56

// arSums are the running values of one vector of samples.
type arSums struct{ y, xx, xu, sx, su vec }

func (v isa) ar1(intercept bool) {
	name, chains := "ar1", 4
	if intercept {
		name, chains = "ar1Intercept", v.chains
	}
	v.begin(name, "func(m *byte, estimate, t, u, squares []float64)")
	squares := base("squares")
	m, estimate, t, u, left := mem{Base: param("m")}, base("estimate"), base("t"), base("u"), length("t")
	field := func(offset int) vec { return v.splat(m.Offset(offset)) }
	scale := b.AllocLocal(8)
	if intercept {
		rows, one := b.XMM(), b.XMM()
		b.VMOVSD(float(1), one)
		b.VCVTSI2SDQ(m.Offset(arRows), one, rows)
		b.VDIVSD(rows, one, one)
		b.VMOVSD(one, scale)
	}
	stride, at := b.GP64(), b.GP64()
	b.MOVQ(m.Offset(arStride), stride)

	b.Label("slabs")
	b.XORQ(at, at)
	b.Label("lanes")
	rho, rows, row := field(arRho), b.GP64(), mem{Base: b.GP64()}
	b.MOVQ(m.Offset(arRows), rows)
	b.LEAQ(u.Idx(at, 1), row.Base)
	var constant vec
	if intercept {
		constant = field(arConstant)
	}
	// Each turn brings y up to the row before, and then adds its row to the sums. So no y is made that is not used.
	sums := make([]arSums, chains)
	for i := range sums {
		y := field(arStart)
		sums[i] = arSums{y: y, xx: field(arStartSquared), xu: v.op(b.VMULPD, row.Offset(i*v.bytes()), y)}
		if intercept {
			sums[i].sx, sums[i].su = field(arStart), v.load(row.Offset(i*v.bytes()))
		}
	}
	b.JMP(operand.LabelRef("test"))
	b.Label("rows")
	for i, s := range sums {
		before, e := operand.Op(row.Offset(i*v.bytes())), row.Offset(rowBytes+i*v.bytes())
		if intercept {
			before = v.op(b.VADDPD, before, constant)
		}
		b.VFMADD213PD(before, rho, s.y)
		b.VFMADD231PD(s.y, s.y, s.xx)
		b.VFMADD231PD(e, s.y, s.xu)
		if intercept {
			b.VADDPD(s.y, s.sx, s.sx)
			b.VADDPD(e, s.su, s.su)
		}
	}
	b.ADDQ(operand.U32(rowBytes), row.Base)
	b.Label("test")
	b.DECQ(rows)
	b.JNZ(operand.LabelRef("rows"))

	for i := 0; intercept && i < chains; i++ {
		s := &sums[i]
		mean, floor := v.op(b.VMULPD, v.splat(scale), s.sx), v.op(b.VMULPD, float(constants.Negligible), s.xx)
		b.VFNMADD231PD(mean, s.sx, s.xx)
		b.VFNMADD231PD(mean, s.su, s.xu)
		s.xx = v.nanWhere(v.compare(s.xx, notGreater, floor), s.xx)
	}
	b.CMPQ(address(b.Param("estimate").Len()), imm(0))
	b.JE(operand.LabelRef("statistics"))
	for i, s := range sums {
		x := v.op(b.VADDPD, v.op(b.VDIVPD, s.xx, s.xu), field(arRho))
		b.VMOVUPD(v.nanWhere(v.compare(s.xx, equal, float(math.Inf(1))), x), estimate.Idx(at, 1).Offset(i*v.bytes()))
	}
	b.Label("statistics")
	unit, divisor := field(arUnit), field(arDivisor)
	unitSquared := v.op(b.VMULPD, unit, unit)
	for i, s := range sums {
		scaled := v.op(b.VMULPD, squares.Idx(at, 1).Offset(i*v.bytes()), unitSquared)
		rest := v.op(b.VMULPD, scaled, s.xx)
		floor := v.op(b.VMULPD, float(constants.Negligible), rest)
		if intercept {
			su := v.op(b.VMULPD, unit, s.su)
			b.VFNMADD231PD(v.op(b.VMULPD, v.splat(scale), su), su, scaled)
			rest = v.op(b.VMULPD, scaled, s.xx)
		}
		xu := v.op(b.VMULPD, unit, s.xu)
		b.VFNMADD231PD(xu, xu, rest)
		xu = v.nanWhere(v.compare(rest, notGreater, floor), xu)
		b.VMOVUPD(v.op(b.VMULPD, xu, v.op(b.VSQRTPD, v.op(b.VDIVPD, rest, divisor))), t.Idx(at, 1).Offset(i*v.bytes()))
	}
	b.SUBQ(imm(chains*v.width), left)
	b.JLE(operand.LabelRef("done"))
	b.ADDQ(operand.U32(chains*v.bytes()), at)
	b.CMPQ(at, operand.U32(rowBytes))
	b.JB(operand.LabelRef("lanes"))
	b.ADDQ(at, estimate.Base)
	b.ADDQ(at, t.Base)
	b.ADDQ(at, squares.Base)
	b.LEAQ(u.Idx(stride, 8), u.Base)
	b.JMP(operand.LabelRef("slabs"))
	b.Label("done")
	end()
}

func (v isa) squares() {
	v.begin("squares", "func(dst, slab []float64)")
	dst, slab, left := base("dst"), base("slab"), length("slab")
	v.chains = lanes / v.width
	sums := v.each(func(int) vec { return v.zero() })
	b.Label("rows")
	for i, e := range v.loadGroup(slab) {
		b.VFMADD231PD(e, e, sums[i])
	}
	b.ADDQ(operand.U32(rowBytes), slab.Base)
	b.SUBQ(imm(lanes), left)
	b.JG(operand.LabelRef("rows"))
	v.store(sums, dst)
	end()
}
