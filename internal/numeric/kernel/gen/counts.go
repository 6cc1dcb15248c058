package main

import (
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A row of kernel.Counts has 2⁷ bytes.
const countShift, countBytes = 7, 4 * lanes

// addCounts is scalar, which is faster than a scatter. It serves both widths.
func addCounts() {
	b.TEXT("addCountsAMD64", 0, "func(counts []uint32, index []uint64)")
	b.Pragma("noescape")
	counts, index, left := base("counts"), base("index"), length("index")
	b.Label("rows")
	for l := range lanes {
		place := field(index, 8*l)
		b.SHLQ(imm(countShift), place)
		b.INCL(counts.Idx(place, 1).Offset(4 * l))
	}
	b.ADDQ(operand.U32(rowBytes), index.Base)
	b.SUBQ(imm(lanes), left)
	b.JG(operand.LabelRef("rows"))
	b.RET()
}

// countIndices counts each four rows while it draws the next, since the two use different parts of the processor.
func (v isa) countIndices() {
	v.begin("countIndices", "func(counts []uint32, dst []uint64, c *byte, n uint64, size int)")
	width := v.chains * blockLanes
	var counts mem
	count := func(share, shares int, index mem, offset reg.Register) {
		if share == 0 {
			counts = mem{Base: b.GP64()}
			b.MOVQ(offset, counts.Base)
			b.SHRQ(imm(1), counts.Base)
			b.ADDQ(address(b.Param("counts").Base()), counts.Base)
		}
		for i := 4 * width * share / shares; i < 4*width*(share+1)/shares; i++ {
			place := field(index, i/width*rowBytes+i%width*8)
			b.SHLQ(imm(countShift), place)
			b.INCL(counts.Idx(place, 1).Offset(i % width * 4))
		}
	}
	v.fillBy(filling{order: down, rows: 4, body: v.indexRows, meanwhile: count})
	end()
}

func (v isa) widen() {
	v.begin("widen", "func(dst []float64, counts []uint32)")
	dst, counts, n, i := base("dst"), base("counts"), length("dst"), counter()
	b.Label("rows")
	for l := 0; l < lanes; l += v.width {
		b.VMOVUPD(v.op(b.VCVTDQ2PD, counts.Idx(i, 4).Offset(4*l)), dst.Idx(i, 8).Offset(8*l))
	}
	b.ADDQ(imm(lanes), i)
	b.CMPQ(i, n)
	b.JL(operand.LabelRef("rows"))
	end()
}

// positions has 32 bytes at a time, and serves both widths.
func positions() {
	v := isa{name: "AMD64", width: 4, chains: countBytes / 32}
	v.begin("positions", "func(dst *[32]uint32, counts []uint32, order []int, rank uint32)")
	dst, counts, order, left := mem{Base: param("dst")}, base("counts"), base("order"), length("order")
	rank := b.Load(b.Param("rank"), b.GP32())
	b.NOTL(rank) // −rank − 1, so that a sum is negative until it passes the rank
	first := b.XMM()
	b.VMOVD(rank, first)
	sums := v.each(func(int) vec { return v.op(b.VPBROADCASTD, first) })
	rows := v.each(func(int) vec { return v.zero() })
	b.Label("rows")
	place := field(order, 0)
	b.SHLQ(imm(countShift), place)
	for i, sum := range sums {
		b.VPADDD(counts.Idx(place, 1).Offset(i*v.bytes()), sum, sum)
		b.VPADDD(v.op(b.VPSRLD, imm(31), sum), rows[i], rows[i])
	}
	b.ADDQ(imm(8), order.Base)
	b.DECQ(left)
	b.JG(operand.LabelRef("rows"))
	v.store(rows, dst)
	end()
}
