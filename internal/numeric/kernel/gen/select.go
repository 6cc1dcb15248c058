package main

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"

	"mcrun/internal/numeric/kernel/constants"
)

// scan emits body for every vector of the slice x; the last is padded with NaN.
func (v isa) scan(body func(x vec)) {
	from, left := base("x"), length("x")
	b.JMP(operand.LabelRef("test"))
	b.Label("whole")
	body(v.load(from))
	b.ADDQ(imm(v.bytes()), from.Base)
	b.SUBQ(imm(v.width), left)
	b.Label("test")
	b.CMPQ(left, imm(v.width))
	b.JG(operand.LabelRef("whole"))
	body(v.loadFirst(from, v.splatInt(left)))
}

func (v isa) keep() {
	v.begin("keep", "func(dst, x []float64, lo, hi float64) (below, kept int)")
	visit, finish := v.keeper()
	v.scan(visit)
	finish()
}

// keeper emits keep in two parts, for a kernel with its parameters and results.
func (v isa) keeper() (visit func(x vec), finish func()) {
	dst, lo, hi, below, kept := base("dst"), v.splatParam("lo"), v.splatParam("hi"), v.zero(), counter()
	shuffles, minusOne := b.GP64(), v.splat(bits(allBits))
	if !v.wide() {
		b.LEAQ(compressions(), shuffles)
	}
	visit = func(x vec) {
		under, inside := v.compare(x, less, lo), v.compare(x, lessEqual, hi)
		v.count(below, under, minusOne)
		if v.wide() {
			b.KANDNB(inside, under, inside)
		} else {
			b.VANDNPD(inside, under, inside)
		}
		packed, mask, size := v.vec(), v.maskBits(inside), b.GP64()
		b.POPCNTQ(mask, size)
		if v.wide() {
			b.VCOMPRESSPD_Z(x, inside, packed)
		} else {
			b.SHLQ(imm(5), mask)
			b.VPERMPS(x, v.load(mem{Base: shuffles, Index: mask, Scale: 1}), packed)
		}
		b.VMOVUPD(packed, dst.Idx(kept, 8))
		b.ADDQ(size, kept)
	}
	return visit, func() {
		b.VMOVSD(v.fold(b.VPADDQ, below).AsX(), address(b.Return("below")))
		b.Store(kept, b.Return("kept"))
		end()
	}
}

// compressions holds, for each mask of four lanes, the VPERMPS that moves them to the front.
func compressions() mem {
	words := make([]uint64, 16*4)
	for mask := range 16 {
		at := 4 * mask
		for l := range uint64(4) {
			if mask>>l&1 == 1 {
				words[at] = (2*l+1)<<32 | 2*l
				at++
			}
		}
	}
	return table("compressions", words...)
}

// rank counts the values below each of up to 32. The order statistic i is the
// greatest value that has at most i below it.
func (v isa) rank() {
	v.begin("rank", "func(x []float64, i, j int) (a, b float64)")
	from, n := base("x"), length("x")
	best := []vec{v.splat(float(math.Inf(-1))), v.splat(float(math.Inf(-1)))}
	first := counter()
	b.Label("group")
	left, other := b.GP64(), counter()
	b.MOVQ(n, left)
	b.SUBQ(first, left)
	var x, count [4]vec
	for i := range x {
		x[i], count[i] = v.loadFirst(from.Idx(first, 8).Offset(i*v.bytes()), v.splatInt(left)), v.zero()
		b.SUBQ(imm(v.width), left)
	}
	minusOne := v.splat(bits(allBits))
	b.Label("others")
	y := v.splat(from.Idx(other, 8))
	for i := range x {
		v.count(count[i], v.compare(y, less, x[i]), minusOne)
	}
	b.INCQ(other)
	b.CMPQ(other, n)
	b.JL(operand.LabelRef("others"))
	for which, name := range []string{"i", "j"} {
		limit := v.splatParam(name)
		for i := range x {
			var tooMany operand.Op = v.vec()
			if v.wide() {
				tooMany = b.K()
			}
			b.VPCMPGTQ(limit, count[i], tooMany)
			b.VMAXPD(best[which], v.nanWhere(tooMany, x[i]), best[which]) // a NaN loses
		}
	}
	b.ADDQ(imm(len(x)*v.width), first)
	b.CMPQ(first, n)
	b.JL(operand.LabelRef("group"))
	for which, name := range []string{"a", "b"} {
		b.VMOVSD(v.fold(b.VMAXPD, best[which]).AsX(), address(b.Return(name)))
	}
	end()
}

func (v isa) distances() {
	v.begin("distances", "func(dst, x []float64, centre float64)")
	dst, centre := base("dst"), v.splatParam("centre")
	v.scan(func(x vec) {
		b.VMOVUPD(v.abs(v.op(b.VSUBPD, centre, x)), dst)
		b.ADDQ(imm(v.bytes()), dst.Base)
	})
	end()
}

// zeroed needs a row of values or more. The row that ends with x may overlap the one before.
func (v isa) zeroed() {
	v.begin("zeroed", "func(x []float64) float64")
	v.chains = lanes / v.width
	from, last, zero := base("x"), mem{Base: b.GP64()}, v.zero()
	b.LEAQ(from.Idx(length("x"), 8).Offset(-rowBytes), last.Base)
	sums := v.by(b.VMULPD, zero, v.loadGroup(last))
	b.Label("rows")
	for i, sum := range sums {
		b.VFMADD231PD(from.Offset(i*v.bytes()), zero, sum)
	}
	b.ADDQ(operand.U32(rowBytes), from.Base)
	b.CMPQ(from.Base, last.Base)
	b.JB(operand.LabelRef("rows"))
	for _, sum := range sums[1:] {
		b.VORPD(sum, sums[0], sums[0])
	}
	b.VMOVSD(v.fold(b.VORPD, sums[0]).AsX(), address(b.ReturnIndex(0)))
	end()
}

// Offsets in kernel.Secants.
const secantsStatistic, secantsSign, secantsPerStep, secantsMask = 0, 8, 16, 24

func (v isa) secants() {
	v.begin("secants", "func(s *byte, dst, distances, leads, x []float64, lo, hi float64) (below, kept int)")
	s, distances, leads := mem{Base: param("s")}, base("distances"), base("leads")
	field := func(offset int) vec { return v.splat(s.Offset(offset)) }
	statistic, sign := field(secantsStatistic), field(secantsSign)
	perStep, mask := field(secantsPerStep), field(secantsMask)
	least, greatest := v.splat(float(constants.LeastSlope)), v.splat(float(constants.GreatestSlope))
	visit, finish := v.keeper()
	v.scan(func(x vec) {
		lead := v.op(b.VANDPD, mask, x)
		b.VFNMADD213PD(statistic, sign, lead)
		slope := v.op(b.VMULPD, perStep, v.op(b.VSUBPD, leads, lead))
		slope = v.op(b.VMINPD, greatest, v.op(b.VMAXPD, least, slope)) // a NaN loses
		distance := v.op(b.VDIVPD, slope, lead)
		b.VMOVUPD(lead, leads)
		b.VMOVUPD(distance, distances)
		visit(distance)
		b.ADDQ(imm(v.bytes()), leads.Base)
		b.ADDQ(imm(v.bytes()), distances.Base)
	})
	finish()
}
