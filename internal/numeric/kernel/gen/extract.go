package main

import (
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"

	"mcrun/internal/numeric/kernel/constants"
)

func (v isa) extract() {
	v.begin("extract", "func(rest, x *[32]float64) (high, low float64, whole bool)")
	rest, x := mem{Base: param("rest")}, mem{Base: param("x")}
	top, high, low, left := v.splat(float(0x1p-1022)), v.zero(), v.zero(), v.zero()
	for at := 0; at < rowBytes; at += v.bytes() {
		value := v.load(x.Offset(at))
		b.VMOVUPD(value, rest.Offset(at))
		b.VMAXPD(v.op(b.VANDPD, bits(constants.ExponentBits), value), top, top)
	}
	top = v.fold(b.VMAXPD, top)
	whole := b.GP8()
	b.MOVB(imm(0), whole)
	b.VUCOMISD(float(constants.LargestToExtract), top.AsX())
	b.JA(operand.LabelRef("done"))

	first := v.op(b.VMULPD, float(constants.FirstShifter), top)
	second := v.op(b.VMULPD, float(constants.SecondShifter), top)
	for at := 0; at < rowBytes; at += v.bytes() {
		value := v.load(x.Offset(at))
		for i, shifter := range []vec{first, second} {
			slice := v.op(b.VSUBPD, shifter, v.op(b.VADDPD, shifter, value))
			b.VSUBPD(slice, value, value)
			sum := []vec{high, low}[i]
			b.VADDPD(slice, sum, sum)
		}
		b.VMOVUPD(value, rest.Offset(at))
		b.VORPD(value, left, left)
	}
	nonzero := v.maskBits(v.compare(left, notEqualOrNaN, bits(0)))
	b.TESTQ(nonzero, nonzero)
	b.SETEQ(whole)

	b.Label("done")
	b.VMOVSD(v.fold(b.VADDPD, high).AsX(), address(b.Return("high")))
	b.VMOVSD(v.fold(b.VADDPD, low).AsX(), address(b.Return("low")))
	b.Store(whole, b.Return("whole"))
	end()
}
