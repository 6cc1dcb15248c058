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

// A pairing says where a block's two draws go: the first so many rows after the last block's, and the second so many
// after the first.
type pairing struct {
	order        order
	step, second int
}

var (
	adjacent = pairing{order: down, step: 2, second: 1}
	apart    = pairing{order: across, step: 1, second: lanes}
)

func (v isa) uniforms() {
	v.begin("uniforms", "func(dst []float64, c *byte)")
	v.uniformPairs(adjacent)
	end()
}

func (v isa) uniformsAcross() {
	v.begin("uniformsAcross", "func(dst []float64, c *byte)")
	v.uniformPairs(apart)
	end()
}

func (v isa) uniformPairs(p pairing) {
	v.philox(p.order, p.step, func(w block, half int, dst mem) {
		b.VMOVUPD(v.uniform(v.join(w[0], w[1], half)), dst)
		b.VMOVUPD(v.uniform(v.join(w[2], w[3], half)), dst.Offset(p.second*rowBytes))
	})
}

// normals goes over dst three times: for the bits, the radii and the angles. Short loops overlap their
// iterations, which one long loop cannot.
func (v isa) normals() {
	v.begin("normals", "func(dst []float64, c *byte, sd float64)")
	v.squaredRadii(adjacent)
	v.chains = 4
	v.revisit("angles", adjacent, func(dst mem) {
		v.turn(dst, dst.Offset(rowBytes), true, func(r vec) vec { return v.op(b.VMULPD, v.splatParam("sd"), r) })
	})
	end()
}

func (v isa) normalsAcross() {
	v.begin("normalsAcross", "func(dst []float64, c *byte, seconds int)")
	v.squaredRadii(apart)
	v.chains = 4
	dst, left, seconds := base("dst"), length("dst"), param("seconds")
	for _, label := range []string{"both", "first"} {
		b.Label(label)
		if label == "both" {
			b.SUBQ(imm(lanes), seconds)
			b.JL(operand.LabelRef("first"))
		}
		for at := 0; at < rowBytes; at += v.chains * v.bytes() {
			v.turn(dst.Offset(at), dst.Offset(at+apart.second*rowBytes), label == "both", func(r vec) vec { return r })
		}
		b.ADDQ(operand.U32(rowBytes), dst.Base)
		b.SUBQ(imm(lanes), left)
		b.JG(operand.LabelRef(label))
		end()
	}
}

// squaredRadii leaves those in place of the first draws, and the angles' bits in place of the second.
func (v isa) squaredRadii(p pairing) {
	v.philox(p.order, p.step, func(w block, half int, dst mem) {
		shift := bits(constants.OneBits - constants.SqrtHalfBits)
		b.VMOVUPD(v.op(b.VPADDQ, shift, v.uniform(v.join(w[0], w[1], half))), dst)
		angle := v.join(w[2], w[3], half)
		signed := v.mix(v.op(b.VPSRLQ, imm(12), angle), bits(constants.OneBits), v.op(b.VPSLLQ, imm(63), angle))
		b.VMOVUPD(signed, dst.Offset(p.second*rowBytes))
	})
	v.chains = 4
	if v.wide() && p.step == 1 { // two rows at a time hide the division; a last odd one has room after it
		v.chains, p.step = 8, 2
	}
	v.revisit("radii", p, func(dst mem) {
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
}

// turn finishes a group's first draws, and the second too if both are wanted.
func (v isa) turn(firsts, seconds mem, both bool, scaled func(radius vec) vec) {
	// With registers for them the radii stay there. A store would hold up loads that are a multiple of 4 KB from it.
	radii := v.each(func(i int) vec { return scaled(v.op(b.VSQRTPD, firsts.Offset(i*v.bytes()))) })
	if !v.wide() {
		v.store(radii, firsts)
	}
	halfPi, middle := float(math.Pi/2), float(1.5)
	angles := v.loadGroup(seconds)
	x := v.by(b.VMULPD, halfPi, v.by(b.VSUBPD, middle, v.by(b.VANDPD, bits(signBit-1), angles)))
	xx := v.pair(b.VMULPD, x, x)
	sin := v.pair(b.VMULPD, x, v.horner(constants.Sin[:], xx))
	var cos group
	if both {
		cos = v.horner(constants.Cos[:], xx)
	}
	for i := range sin {
		first, second := firsts.Offset(i*v.bytes()), seconds.Offset(i*v.bytes())
		twice := v.op(b.VADDPD, sin[i], sin[i])
		if !v.wide() {
			radii[i], angles[i] = v.load(first), v.load(second)
		}
		sign := v.op(b.VANDPD, bits(signBit), angles[i])
		b.VFNMADD213PD(float(1), twice, sin[i])
		b.VMOVUPD(v.op(b.VXORPD, sign, v.op(b.VMULPD, radii[i], sin[i])), first)
		if both {
			b.VMOVUPD(v.op(b.VMULPD, radii[i], v.op(b.VMULPD, twice, cos[i])), second)
		}
	}
}

// revisit emits a loop over the first draws of dst.
func (v isa) revisit(label string, p pairing, body func(dst mem)) {
	dst, left := base("dst"), length("dst")
	b.Label(label)
	for at := 0; at < rowBytes; at += v.chains * v.bytes() {
		body(dst.Offset(at))
	}
	b.ADDQ(operand.U32(p.step*rowBytes), dst.Base)
	b.SUBQ(operand.U32(p.step*lanes), left)
	b.JG(operand.LabelRef(label))
}

func (v isa) indices() {
	v.begin("indices", "func(dst []uint64, c *byte, n uint64)")
	v.philox(down, 4, v.indexRows)
	end()
}

func (v isa) indexRows(w block, half int, dst mem) {
	n := v.splatParam("n")
	for i := range w {
		w[i] = v.op(b.VPMULUDQ, n, v.spread(w[i], half))
	}
	for i := range w {
		sum := v.op(b.VPADDQ, w[i], v.op(b.VPSRLQ, imm(32), w[(i+1)%4]))
		b.VMOVUPD(v.op(b.VPSRLQ, imm(32), sum), dst.Offset(i*rowBytes))
	}
}
