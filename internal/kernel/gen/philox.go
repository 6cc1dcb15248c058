package main

import (
	"math"
	"slices"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"

	"mcrun/internal/kernel/constants"
)

// Offsets in kernel.Counter.
const counterKey, counterID, counterLane, counterRow = 0, 8, 16, 20

// A group is several vectors that go through each step together, which hides latency.
type group []vec

func (v isa) each(f func(i int) vec) group {
	g := make(group, v.chains)
	for i := range g {
		g[i] = f(i)
	}
	return g
}

// distinct is each for a function of x and y. Where those are the same in all lanes, as in the first rounds, it does the work once.
func (v isa) distinct(x, y group, f func(i int) vec) group {
	if x[0] != x[1] || y[0] != y[1] {
		return v.each(f)
	}
	return slices.Repeat(group{f(0)}, len(x))
}

func (v isa) by(instr func(...operand.Op), x operand.Op, y group) group {
	if constant, ok := x.(mem); ok {
		x = v.splat(constant)
	}
	return v.distinct(y, y, func(i int) vec { return v.op(instr, x, y[i]) })
}

func (v isa) pair(instr func(...operand.Op), x, y group) group {
	return v.each(func(i int) vec { return v.op(instr, x[i], y[i]) })
}

func (v isa) store(g group, to mem) {
	for i, x := range g {
		b.VMOVUPD(x, to.Offset(i*v.bytes()))
	}
}

// philox emits the loop that fills dst: body turns the four words of a group
// of blocks into so many rows. A word is the low half of its 64-bit lane; the high half is junk.
func (v isa) philox(rows int, body func(w [4]group, dst mem)) {
	c, dst, left := mem{Base: param("c")}, base("dst"), length("dst")
	spill := func(x vec) mem {
		slot := b.AllocLocal(8)
		b.VMOVSD(x.AsX(), slot)
		return slot
	}
	word := func(offset int) vec { return v.op(b.VBROADCASTSS, c.Offset(offset)) }
	var keys [constants.PhiloxRounds][2]mem
	for half, step := range []uint64{constants.PhiloxW0, constants.PhiloxW1} {
		k := word(counterKey + 4*half)
		for round := range keys {
			keys[round][half] = spill(k)
			k = v.op(b.VPADDQ, bits(step), k)
		}
	}
	firstLane, row := spill(word(counterLane)), spill(word(counterRow))
	id := [2]mem{spill(word(counterID)), spill(word(counterID + 4))}
	numbers, at := b.GP64(), b.GP64()
	b.LEAQ(laneNumbers(), numbers)

	m0, m1 := v.splat(bits(constants.PhiloxM0)), v.splat(bits(constants.PhiloxM1))
	b.Label("rows")
	b.XORQ(at, at)
	b.Label("lanes")
	same := func(from mem) group {
		x := v.splat(from)
		return v.each(func(int) vec { return x })
	}
	w := [4]group{
		v.each(func(i int) vec {
			return v.op(b.VPADDQ, mem{Base: numbers, Index: at, Scale: 1, Disp: i * v.bytes()}, v.splat(firstLane))
		}),
		same(row), same(id[0]), same(id[1]),
	}
	for _, key := range keys {
		p0, p1 := v.by(b.VPMULUDQ, m0, w[0]), v.by(b.VPMULUDQ, m1, w[2])
		w = [4]group{v.mix(p1, w[1], key[0]), p1, v.mix(p0, w[3], key[1]), p0}
	}
	body(w, dst.Idx(at, 1))
	b.ADDQ(operand.U32(len(w[0])*v.bytes()), at)
	b.CMPQ(at, operand.U32(rowBytes))
	b.JB(operand.LabelRef("lanes"))
	b.INCQ(row)
	b.ADDQ(operand.U32(rows*rowBytes), dst.Base)
	b.SUBQ(operand.U32(rows*lanes), left)
	b.JG(operand.LabelRef("rows"))
}

// mix returns high(product) ^ w ^ key.
func (v isa) mix(product, w group, slot mem) group {
	key := v.splat(slot)
	return v.distinct(product, w, func(i int) vec {
		x := v.op(b.VPSRLQ, imm(32), product[i])
		if v.wide() {
			b.VPTERNLOGQ(imm(0x96), key, w[i], x)
			return x
		}
		return v.op(b.VXORPD, x, v.op(b.VXORPD, key, w[i]))
	})
}

// oneToTwo makes a double in [1, 2) from the top 52 bits of high<<32 | low.
func (v isa) oneToTwo(low, high group) group {
	word := v.pair(b.VORPD, v.by(b.VANDPD, bits(1<<32-1), low), v.by(b.VPSLLQ, imm(32), high))
	return v.by(b.VORPD, bits(constants.OneBits), v.by(b.VPSRLQ, imm(12), word))
}

func (v isa) uniform(low, high group) group {
	return v.by(b.VSUBPD, float(constants.BelowOne), v.oneToTwo(low, high))
}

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
	v.philox(2, func(w [4]group, dst mem) {
		v.store(v.uniform(w[0], w[1]), dst)
		v.store(v.uniform(w[2], w[3]), dst.Offset(rowBytes))
	})
	end()
}

// normals goes over dst three times: for the bits, the radii and the angles. Short loops overlap their iterations, which one long loop cannot.
func (v isa) normals() {
	v.begin("normals", "func(dst []float64, c *byte, sd float64)")
	v.philox(2, func(w [4]group, dst mem) {
		v.store(v.by(b.VPADDQ, bits(constants.OneBits-constants.SqrtHalfBits), v.uniform(w[0], w[1])), dst)
		v.store(v.pair(b.VXORPD, v.by(b.VPSLLQ, imm(63), w[2]), v.oneToTwo(w[2], w[3])), dst.Offset(rowBytes))
	})
	v.chains = 4
	v.revisit("radii", func(dst mem) {
		const twoTo52 = 0x4330000000000000
		m := v.by(b.VPADDQ, bits(constants.SqrtHalfBits), v.by(b.VANDPD, bits(constants.MantissaBits), v.loadGroup(dst)))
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
		x := v.by(b.VMULPD, float(math.Pi/2), v.by(b.VSUBPD, float(1.5), v.by(b.VANDPD, bits(signBit-1), v.loadGroup(second))))
		xx := v.pair(b.VMULPD, x, x)
		sin, cos := v.pair(b.VMULPD, x, v.horner(constants.Sin[:], xx)), v.horner(constants.Cos[:], xx)
		for i := range sin {
			first, second := dst.Offset(i*v.bytes()), second.Offset(i*v.bytes())
			twice, r, sign := v.op(b.VADDPD, sin[i], sin[i]), v.load(first), v.op(b.VANDPD, bits(signBit), v.load(second))
			b.VFNMADD213PD(float(1), twice, sin[i])
			b.VMOVUPD(v.op(b.VXORPD, sign, v.op(b.VMULPD, r, sin[i])), first)
			b.VMOVUPD(v.op(b.VMULPD, r, v.op(b.VMULPD, twice, cos[i])), second)
		}
	})
	end()
}

func (v isa) loadGroup(from mem) group {
	return v.each(func(i int) vec { return v.load(from.Offset(i * v.bytes())) })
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
	v.philox(4, func(w [4]group, dst mem) {
		n := v.splatParam("n")
		for i := range w {
			w[i] = v.by(b.VPMULUDQ, n, w[i])
		}
		for i := range w {
			sum := v.pair(b.VPADDQ, w[i], v.by(b.VPSRLQ, imm(32), w[(i+1)%4]))
			v.store(v.by(b.VPSRLQ, imm(32), sum), dst.Offset(i*rowBytes))
		}
	})
	end()
}
