package main

import (
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"mcrun/internal/numeric/kernel/constants"
)

// Offsets in kernel.Counter.
const counterKey, counterID, counterLane, counterRow = 0, 8, 16, 20

// A block holds the four words of eight Philox blocks. On AVX-512 a word is the low half of a 64-bit
// lane, whose high half is junk. AVX2 has too few registers for that, and packs the words.
type block [4]vec

const blockLanes = 8

// product returns the high and low words of x·m. Packed, the high words have the middle two of
// every four swapped. That suits a round, whose high words meet the low ones of the round before.
func (v isa) product(x, m vec, last bool) (high, low vec) {
	even := v.op(b.VPMULUDQ, m, x)
	if v.wide() {
		return v.op(b.VPSRLQ, imm(32), even), even
	}
	odd := v.op(b.VPMULUDQ, m, v.op(b.VPSRLQ, imm(32), x))
	high = v.op(b.VSHUFPS, imm(0xdd), odd, even)
	if last {
		return high, v.op(b.VSHUFPS, imm(0x88), odd, even)
	}
	return high, v.op(b.VPMULLD, m, x)
}

// mix returns x ^ y ^ key, and may overwrite x.
func (v isa) mix(x vec, y operand.Op, key vec) vec {
	if v.wide() {
		b.VPTERNLOGQ(imm(0x96), y, key, x)
		return x
	}
	keyed := v.vec()
	b.VPXOR(y, key, keyed)
	b.VPXOR(keyed, x, x)
	return x
}

// join returns the 64-bit lanes high<<32 | low, of one half of a packed vector.
func (v isa) join(low, high vec, half int) vec {
	if !v.wide() {
		return v.op([]func(...operand.Op){b.VPUNPCKLDQ, b.VPUNPCKHDQ}[half], high, low)
	}
	x := v.op(b.VPSLLQ, imm(32), high)
	b.VPTERNLOGQ(imm(0xf8), bits(1<<32-1), low, x) // x | low & mask
	return x
}

// spread is join with any high halves.
func (v isa) spread(low vec, half int) vec {
	if v.wide() {
		return low
	}
	return v.join(low, low, half)
}

// firstWords are the numbers of the lanes, in the order that join turns into 0, 1, 2, ….
func (v isa) firstWords() mem {
	if v.wide() {
		return laneNumbers()
	}
	var words []uint64
	for first := uint64(0); first < lanes; first += blockLanes {
		for _, l := range []uint64{0, 4, 2, 6} {
			words = append(words, (first+l+1)<<32|(first+l))
		}
	}
	return table("packedLanes", words...)
}

// spill puts a general register's low word where a vector can be filled from.
func spill(r reg.GPVirtual) mem {
	slot := b.AllocLocal(8)
	b.MOVQ(r, slot)
	return slot
}

// word returns the exclusive or of 32-bit words.
func word(first mem, others ...mem) reg.GPVirtual {
	r := b.GP64()
	b.MOVL(first, r.As32())
	for _, x := range others {
		b.XORL(x, r.As32())
	}
	return r
}

// scalarProduct is product for a word that is the same in all lanes.
func scalarProduct(x reg.GPVirtual, m uint64) (high, low mem) {
	b.IMULQ(bits(m), x)
	low = spill(x)
	return low.Offset(4), low
}

// philox emits the loop that fills dst: body turns one half of a block, or on AVX-512 all of it, into so many rows.
//
// The counter is (lane, row, id), and until the third round each product depends on
// the lane or on the row, not on both. So those are done once for a lane, or once for a row.
func (v isa) philox(rows int, body func(w block, half int, dst mem)) {
	c, at := mem{Base: param("c")}, counter()
	var keys [constants.PhiloxRounds][2]mem
	for half, step := range []uint32{constants.PhiloxW0, constants.PhiloxW1} {
		k := word(c.Offset(counterKey + 4*half))
		for round := range keys {
			keys[round][half] = spill(k)
			b.ADDL(operand.U32(step), k.As32())
		}
	}
	all := func(from mem) vec { return v.op(b.VBROADCASTSS, from) }
	xor := func(x vec, y operand.Op) vec { return v.op(b.VXORPD, y, x) }
	m0, m1 := all(bits(constants.PhiloxM0)), all(bits(constants.PhiloxM1))
	idHigh, idLow := scalarProduct(word(c.Offset(counterID)), constants.PhiloxM1)
	numbers, frame := mem{Base: b.GP64()}, mem{Base: b.GP64()}
	b.LEAQ(v.firstWords(), numbers.Base)
	b.LEAQ(b.AllocLocal((4*v.chains+1)*v.bytes()).Offset(v.bytes()), frame.Base)
	b.ANDQ(operand.I8(-v.bytes()), frame.Base)
	hoisted := func(i, j int) mem { return frame.Offset((4*i + j) * v.bytes()) }

	b.Label("lanes")
	for i := range v.chains {
		high, low1 := v.product(v.op(b.VPADDD, numbers.Offset(i*v.bytes()), all(c.Offset(counterLane))), m0, false)
		high, low2 := v.product(v.mix(high, all(c.Offset(counterID+4)), all(keys[0][1])), m1, false)
		high, low3 := v.product(v.mix(high, all(idLow), all(keys[1][0])), m0, false)
		words := []vec{xor(low1, all(keys[1][1])), xor(low2, all(keys[2][0])), xor(high, all(keys[2][1])), low3}
		for j, x := range words {
			b.VMOVUPD(x, hoisted(i, j))
		}
	}
	dst, left, row := base("dst"), length("dst"), spill(word(c.Offset(counterRow)))
	b.ADDQ(at, dst.Base)

	b.Label("rows")
	rowHigh, rowLow := scalarProduct(word(row, idHigh, keys[0][0]), constants.PhiloxM0)
	w := make([]block, v.chains)
	for i := range w {
		high, low := v.product(xor(all(rowHigh), hoisted(i, 0)), m1, false)
		w[i] = block{xor(high, hoisted(i, 1)), low, xor(all(rowLow), hoisted(i, 2)), v.load(hoisted(i, 3))}
	}
	for round := 3; round < len(keys); round++ {
		k0, k1 := all(keys[round][0]), all(keys[round][1])
		for i, x := range w {
			high, low := v.product(x[2], m1, round == len(keys)-1)
			w[i][0], w[i][1] = v.mix(high, x[1], k0), low
			high, low = v.product(x[0], m0, round == len(keys)-1)
			w[i][2], w[i][3] = v.mix(high, x[3], k1), low
		}
	}
	for i := range w {
		for half := range blockLanes / v.width {
			body(w[i], half, dst.Offset(8*blockLanes*i+half*v.bytes()))
		}
	}
	b.INCL(row)
	b.ADDQ(operand.U32(rows*rowBytes), dst.Base)
	b.SUBQ(operand.U32(rows*lanes), left)
	b.JG(operand.LabelRef("rows"))

	b.ADDQ(operand.U32(v.chains*v.bytes()), numbers.Base)
	b.ADDQ(operand.U32(v.chains*8*blockLanes), at)
	b.CMPQ(at, operand.U32(rowBytes))
	b.JB(operand.LabelRef("lanes"))
}
