package main

import (
	"fmt"
	"math"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type (
	vec = reg.VecVirtual
	mem = operand.Mem
	imm = operand.U8
)

// An isa hides the differences between the two instruction sets.
type isa struct {
	name   string
	width  int // doubles in a vector
	chains int // vectors in a group
}

// Predicates of VCMPPD, false on NaN unless named otherwise.
const (
	equal         imm = 0x00
	unordered     imm = 0x03
	notEqual      imm = 0x0c
	notEqualOrNaN imm = 0x04
	less          imm = 0x11
	lessEqual     imm = 0x12
	notGreater    imm = 0x1a // true on NaN

)

func (v isa) wide() bool { return v.width == 8 }
func (v isa) bytes() int { return 8 * v.width }

// begin starts a kernel. A *byte in its signature points to a struct.
func (v isa) begin(name, signature string) {
	b.TEXT(name+v.name, 0, signature)
	b.Pragma("noescape")
}

func end() {
	b.VZEROUPPER()
	b.RET()
}

func (v isa) vec() vec {
	if v.wide() {
		return b.ZMM()
	}
	return b.YMM()
}

// op emits an instruction into a new register. Go's assembler lists operands
// last to first: op(b.VSUBPD, x, y) is y − x, and only x may be in memory.
func (v isa) op(instr func(...operand.Op), args ...operand.Op) vec {
	dst := v.vec()
	instr(append(args, dst)...)
	return dst
}

func (v isa) load(from operand.Op) vec { return v.op(b.VMOVUPD, from) }

// splat reads one value, so unlike a load it never straddles cache lines.
func (v isa) splat(from mem) vec { return v.op(b.VBROADCASTSD, from) }

func (v isa) zero() vec { return v.splat(bits(0)) }

func param(name string) reg.Register { return b.Load(b.Param(name), b.GP64()) }
func base(name string) mem           { return mem{Base: b.Load(b.Param(name).Base(), b.GP64())} }
func length(name string) reg.Register {
	return b.Load(b.Param(name).Len(), b.GP64())
}

func address(c gotypes.Component) mem {
	resolved, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return resolved.Addr
}

func (v isa) splatParam(name string) vec { return v.splat(address(b.Param(name))) }

func counter() reg.GPVirtual {
	r := b.GP64()
	b.XORQ(r, r)
	return r
}

var tables = map[string]mem{}

// table returns read-only words, emitted once for each name.
func table(name string, words ...uint64) mem {
	if _, ok := tables[name]; !ok {
		tables[name] = b.GLOBL(name, b.RODATA|b.NOPTR)
		for i, w := range words {
			b.DATA(8*i, operand.U64(w))
		}
	}
	return tables[name]
}

// bits returns a constant vector of either width.
func bits(w uint64) mem { return table(fmt.Sprintf("c%016x", w), w, w, w, w, w, w, w, w) }

func float(x float64) mem { return bits(math.Float64bits(x)) }

const (
	signBit = 1 << 63
	allBits = 1<<64 - 1 // a NaN
)

// compare returns the mask of "x predicate y": an opmask or a vector.
func (v isa) compare(x vec, predicate imm, y operand.Op) operand.Op {
	if v.wide() {
		k := b.K()
		b.VCMPPD(predicate, y, x, k)
		return k
	}
	dst := v.vec()
	b.VCMPPD(predicate, y, x, dst)
	return dst
}

func (v isa) blend(mask, yes operand.Op, no vec) vec {
	if v.wide() {
		dst := v.load(no)
		b.VMOVUPD(yes, mask, dst)
		return dst
	}
	dst := v.vec()
	b.VBLENDVPD(mask, yes, no, dst)
	return dst
}

func (v isa) nanWhere(mask operand.Op, x vec) vec {
	if v.wide() {
		return v.blend(mask, bits(allBits), x)
	}
	return v.op(b.VORPD, mask, x)
}

// count adds one to each lane of total that a mask holds.
func (v isa) count(total vec, mask operand.Op, minusOne vec) {
	if v.wide() {
		b.VPSUBQ(minusOne, total, mask, total)
	} else {
		b.VPSUBQ(mask, total, total)
	}
}

// fold combines all lanes, and returns the result in the first.
func (v isa) fold(instr func(...operand.Op), x vec) vec {
	if v.wide() {
		x = v.op(instr, x, v.op(b.VSHUFF64X2, imm(0x4e), x, x))
	}
	x = v.op(instr, x, v.op(b.VPERMPD, imm(0x4e), x))
	return v.op(instr, x, v.op(b.VPERMILPD, imm(0x55), x))
}

func (v isa) abs(x operand.Op) vec { return v.op(b.VANDPD, x, v.splat(bits(signBit-1))) }

// maskBits moves a mask to a general register, a bit for each lane.
func (v isa) maskBits(mask operand.Op) reg.GPVirtual {
	r := b.GP64()
	if v.wide() {
		b.KMOVB(mask, r.As32())
	} else {
		b.VMOVMSKPD(mask, r.As32())
	}
	return r
}

// loadFirst loads the first n values at from, and pads with NaN. It reads no
// further, and n may be any number.
func (v isa) loadFirst(from mem, n vec) vec {
	if v.wide() {
		k, x := b.K(), v.splat(bits(allBits))
		b.VPCMPGTQ(laneNumbers(), n, k)
		b.VMOVUPD(from, k, x)
		return x
	}
	mask, x := v.op(b.VPCMPGTQ, laneNumbers(), n), v.vec()
	b.VMASKMOVPD(from, mask, x)
	return v.blend(mask, x, v.splat(bits(allBits)))
}

func laneNumbers() mem {
	var words []uint64
	for l := range uint64(lanes) {
		words = append(words, l)
	}
	return table("laneNumbers", words...)
}

func (v isa) splatInt(r reg.Register) vec {
	x := b.XMM()
	b.VMOVQ(r, x)
	return v.op(b.VPBROADCASTQ, x)
}
