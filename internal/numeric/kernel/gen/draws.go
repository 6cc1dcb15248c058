package main

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"

	"mcrun/internal/numeric/kernel/constants"
)

// oneToTwo makes a double in [1, 2) from the top 52 bits.
func (v isa) oneToTwo(x vec) vec {
	return v.op(b.VORPD, bits(constants.OneBits), v.op(b.VPSRLQ, imm(12), x))
}

func (v isa) uniform(x vec) vec { return v.op(b.VSUBPD, float(constants.BelowOne), v.oneToTwo(x)) }

func (v isa) horner(coef []float64, x group) group {
	p := v.each(func(int) vec { return v.splat(float(coef[0])) })
	for _, c := range coef[1:] {
		term := v.splat(float(c))
		for i := range p {
			b.VFMADD213PD(term, x[i], p[i])
		}
	}
	return p
}

func (v isa) uniforms() {
	v.begin("uniforms", "func(dst []float64, c *byte)")
	v.philox(2, func(w block, half int, dst mem) {
		b.VMOVUPD(v.uniform(v.join(w[0], w[1], half)), dst)
		b.VMOVUPD(v.uniform(v.join(w[2], w[3], half)), dst.Offset(rowBytes))
	})
	end()
}

// normals goes over dst three times: for the bits, the radii and the angles. Short loops overlap their
// iterations, which one long loop cannot.
func (v isa) normals() {
	v.begin("normals", "func(dst []float64, c *byte, sd float64)")
	v.philox(2, func(w block, half int, dst mem) {
		shift := bits(constants.OneBits - constants.SqrtHalfBits)
		b.VMOVUPD(v.op(b.VPADDQ, shift, v.uniform(v.join(w[0], w[1], half))), dst)
		angle := v.join(w[2], w[3], half)
		b.VMOVUPD(v.op(b.VXORPD, v.op(b.VPSLLQ, imm(63), angle), v.oneToTwo(angle)), dst.Offset(rowBytes))
	})
	v.chains = 4
	v.revisit("radii", func(dst mem) {
		const twoTo52 = 0x4330000000000000
		sqrtHalf := bits(constants.SqrtHalfBits)
		mantissa := v.by(b.VANDPD, bits(constants.MantissaBits), v.loadGroup(dst))
		m := v.by(b.VPADDQ, sqrtHalf, mantissa)
		s := v.pair(b.VDIVPD, v.by(b.VADDPD, float(1), m), v.by(b.VSUBPD, float(1), m))
		r := v.pair(b.VMULPD, s, v.horner(constants.MinusTwoLog[:], v.pair(b.VMULPD, s, s)))
		e := v.by(b.VSUBPD, float(0x1p52+1023), v.by(b.VORPD, bits(twoTo52), v.by(b.VPSRLQ, imm(52), v.loadGroup(dst))))
		for i := range r {
			b.VFMADD231PD(float(constants.MinusTwoLn2), e[i], r[i])
		}
		v.store(r, dst)
	})
	v.revisit("angles", func(dst mem) {
		second := dst.Offset(rowBytes)
		for i, r := range v.loadGroup(dst) {
			b.VMOVUPD(v.op(b.VMULPD, v.splatParam("sd"), v.op(b.VSQRTPD, r)), dst.Offset(i*v.bytes()))
		}
		halfPi, middle := float(math.Pi/2), float(1.5)
		magnitude := v.by(b.VANDPD, bits(signBit-1), v.loadGroup(second))
		x := v.by(b.VMULPD, halfPi, v.by(b.VSUBPD, middle, magnitude))
		xx := v.pair(b.VMULPD, x, x)
		sin, cos := v.pair(b.VMULPD, x, v.horner(constants.Sin[:], xx)), v.horner(constants.Cos[:], xx)
		for i := range sin {
			first, second := dst.Offset(i*v.bytes()), second.Offset(i*v.bytes())
			twice := v.op(b.VADDPD, sin[i], sin[i])
			r := v.load(first)
			sign := v.op(b.VANDPD, bits(signBit), v.load(second))
			b.VFNMADD213PD(float(1), twice, sin[i])
			b.VMOVUPD(v.op(b.VXORPD, sign, v.op(b.VMULPD, r, sin[i])), first)
			b.VMOVUPD(v.op(b.VMULPD, r, v.op(b.VMULPD, twice, cos[i])), second)
		}
	})
	end()
}

// revisit emits a loop over the pairs of rows of dst.
func (v isa) revisit(label string, body func(dst mem)) {
	dst, left := base("dst"), length("dst")
	b.Label(label)
	for at := 0; at < rowBytes; at += v.chains * v.bytes() {
		body(dst.Offset(at))
	}
	b.ADDQ(operand.U32(2*rowBytes), dst.Base)
	b.SUBQ(operand.U32(2*lanes), left)
	b.JG(operand.LabelRef(label))
}

func (v isa) indices() {
	v.begin("indices", "func(dst []uint64, c *byte, n uint64)")
	v.philox(4, func(w block, half int, dst mem) {
		n := v.splatParam("n")
		for i := range w {
			w[i] = v.op(b.VPMULUDQ, n, v.spread(w[i], half))
		}
		for i := range w {
			sum := v.op(b.VPADDQ, w[i], v.op(b.VPSRLQ, imm(32), w[(i+1)%4]))
			b.VMOVUPD(v.op(b.VPSRLQ, imm(32), sum), dst.Offset(i*rowBytes))
		}
	})
	end()
}
