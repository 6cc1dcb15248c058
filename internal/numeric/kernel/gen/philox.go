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

// join returns the 64-bit lanes high<<32 | low of a finished block, or of one half of it if it is packed.
func (v isa) join(low, high vec, half int) vec {
	if !v.wide() {
		return v.op([]func(...operand.Op){b.VPUNPCKLDQ, b.VPUNPCKHDQ}[half], high, low)
	}
	return low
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

// A generator is what the rounds of Philox share.
type generator struct {
	isa
	counter, numbers, frame mem
	keys                    [constants.PhiloxRounds][2]mem
	m0, m1                  vec
	lowHalves               operand.Op // an opmask of words
}

func (g *generator) all(from mem) vec { return g.op(b.VBROADCASTSS, from) }

func (g *generator) xor(x vec, y operand.Op) vec { return g.op(b.VXORPD, y, x) }

// halfRound returns high ^ y ^ key, and low, for the words of x·m.
// In the last round on AVX-512 the first also has the second in its high half, so that they are joined.
func (g *generator) halfRound(x, m, y, key vec, last bool) (first, second vec) {
	if !last || !g.wide() {
		high, low := g.product(x, m, last)
		return g.mix(high, y, key), low
	}
	product := g.op(b.VPMULUDQ, m, x)
	first = g.op(b.VPROLQ, imm(32), product)
	b.VPTERNLOGD(imm(0x96), y, key, g.lowHalves, first)
	return first, product
}

// numbered returns a word of the counter plus the numbers of a block's lanes.
func (g *generator) numbered(block, word int) vec {
	return g.op(b.VPADDD, g.numbers.Offset(block*g.bytes()), g.all(g.counter.Offset(word)))
}

func (g *generator) hoisted(block, j int) mem { return g.frame.Offset((4*block + j) * g.bytes()) }

// An order says which word of the counter runs along a slab's lanes, and which down its rows. In the first rounds
// each product depends on one of them only, and so is done once for a lane, or once for a row.
type order struct {
	rowWord, rounds int
	// byLane returns what a block hoists, and byRow the blocks after those rounds.
	byLane func(g *generator, block int) []vec
	byRow  func(g *generator, row mem) []block
}

// down lays out one stream: the counter's lane runs along the lanes.
var down = order{
	rowWord: counterRow,
	rounds:  3,
	byLane: func(g *generator, block int) []vec {
		_, idLow := scalarProduct(word(g.counter.Offset(counterID)), constants.PhiloxM1)
		high, low1 := g.product(g.numbered(block, counterLane), g.m0, false)
		high, low2 := g.product(g.mix(high, g.all(g.counter.Offset(counterID+4)), g.all(g.keys[0][1])), g.m1, false)
		high, low3 := g.product(g.mix(high, g.all(idLow), g.all(g.keys[1][0])), g.m0, false)
		return []vec{
			g.xor(low1, g.all(g.keys[1][1])),
			g.xor(low2, g.all(g.keys[2][0])),
			g.xor(high, g.all(g.keys[2][1])),
			low3,
		}
	},
	byRow: func(g *generator, row mem) (w []block) {
		idHigh, _ := scalarProduct(word(g.counter.Offset(counterID)), constants.PhiloxM1)
		rowHigh, rowLow := scalarProduct(word(row, idHigh, g.keys[0][0]), constants.PhiloxM0)
		for i := range g.chains {
			high, low := g.product(g.xor(g.all(rowHigh), g.hoisted(i, 0)), g.m1, false)
			w = append(
				w,
				block{
					g.xor(high, g.hoisted(i, 1)),
					low,
					g.xor(g.all(rowLow), g.hoisted(i, 2)),
					g.load(g.hoisted(i, 3)),
				},
			)
		}
		return w
	},
}

// across lays out 32 streams: the ID runs along the lanes, and the counter's lane down the rows.
var across = order{
	rowWord: counterLane,
	rounds:  2,
	byLane: func(g *generator, block int) []vec {
		high, low1 := g.product(g.numbered(block, counterID), g.m1, false)
		high, low2 := g.product(g.mix(high, g.all(g.counter.Offset(counterRow)), g.all(g.keys[0][0])), g.m0, false)
		return []vec{g.xor(low1, g.all(g.keys[1][0])), g.xor(high, g.all(g.keys[1][1])), low2}
	},
	byRow: func(g *generator, row mem) (w []block) {
		high1, low1 := scalarProduct(word(row), constants.PhiloxM0)
		high2, low2 := scalarProduct(word(high1, g.counter.Offset(counterID+4), g.keys[0][1]), constants.PhiloxM1)
		for i := range g.chains {
			first, third := g.xor(g.all(high2), g.hoisted(i, 0)), g.xor(g.all(low1), g.hoisted(i, 1))
			w = append(w, block{first, g.all(low2), third, g.load(g.hoisted(i, 2))})
		}
		return w
	},
}

// A filling says what a loop does with its blocks.
type filling struct {
	order
	rows int
	// body turns one half of a block, or on AVX-512 all of it, into so many rows.
	body func(w block, half int, dst mem)
	// meanwhile, if set, emits one of so many shares of some work on the rows that the last blocks
	// gave, at an offset in bytes. The loop then writes the same rows each time, until it has made as
	// many values as the parameter size says.
	meanwhile func(share, shares int, dst mem, offset reg.Register)
}

// philox emits the loop that fills dst.
func (v isa) philox(o order, rows int, body func(w block, half int, dst mem)) {
	v.fillBy(filling{order: o, rows: rows, body: body})
}

func (v isa) fillBy(o filling) {
	rows := o.rows
	g := &generator{isa: v, counter: mem{Base: param("c")}, numbers: mem{Base: b.GP64()}, frame: mem{Base: b.GP64()}}
	for half, step := range []uint32{constants.PhiloxW0, constants.PhiloxW1} {
		k := word(g.counter.Offset(counterKey + 4*half))
		for round := range g.keys {
			g.keys[round][half] = spill(k)
			b.ADDL(operand.U32(step), k.As32())
		}
	}
	g.m0, g.m1 = g.all(bits(constants.PhiloxM0)), g.all(bits(constants.PhiloxM1))
	b.LEAQ(v.firstWords(), g.numbers.Base)
	b.LEAQ(b.AllocLocal((4*v.chains+1)*v.bytes()).Offset(v.bytes()), g.frame.Base)
	b.ANDQ(operand.I8(-v.bytes()), g.frame.Base)
	if v.wide() {
		g.lowHalves = b.K()
		b.KMOVW(bits(0x5555), g.lowHalves)
	}
	at := counter()

	b.Label("lanes")
	for i := range v.chains {
		for j, x := range o.byLane(g, i) {
			b.VMOVUPD(x, g.hoisted(i, j))
		}
	}
	dst, left, row := base("dst"), length("dst"), spill(word(g.counter.Offset(o.rowWord)))
	b.ADDQ(at, dst.Base)
	if o.meanwhile != nil {
		left = param("size")
	}

	b.Label("rows")
	w := o.byRow(g, row)
	for round := o.rounds; round < len(g.keys); round++ {
		k0, k1 := g.all(g.keys[round][0]), g.all(g.keys[round][1])
		for i, x := range w {
			last := round == len(g.keys)-1
			w[i][0], w[i][1] = g.halfRound(x[2], g.m1, x[1], k0, last)
			w[i][2], w[i][3] = g.halfRound(x[0], g.m0, x[3], k1, last)
			if o.meanwhile != nil {
				o.meanwhile((round-o.rounds)*len(w)+i, (len(g.keys)-o.rounds)*len(w), dst, at)
			}
		}
	}
	for i := range w {
		for half := range blockLanes / v.width {
			o.body(w[i], half, dst.Offset(8*blockLanes*i+half*v.bytes()))
		}
	}
	b.INCL(row)
	if o.meanwhile == nil {
		b.ADDQ(operand.U32(rows*rowBytes), dst.Base)
	}
	b.SUBQ(operand.U32(rows*lanes), left)
	b.JG(operand.LabelRef("rows"))

	b.ADDQ(operand.U32(v.chains*v.bytes()), g.numbers.Base)
	b.ADDQ(operand.U32(v.chains*8*blockLanes), at)
	b.CMPQ(at, operand.U32(rowBytes))
	b.JB(operand.LabelRef("lanes"))
}
