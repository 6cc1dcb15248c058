package main

import (
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// A group is several vectors that go through each step together, which hides latency.
type group []vec

func (v isa) each(f func(i int) vec) group {
	g := make(group, v.chains)
	for i := range g {
		g[i] = f(i)
	}
	return g
}

func (v isa) by(instr func(...operand.Op), x operand.Op, y group) group {
	if constant, ok := x.(mem); ok {
		x = v.splat(constant)
	}
	return v.each(func(i int) vec { return v.op(instr, x, y[i]) })
}

func (v isa) pair(instr func(...operand.Op), x, y group) group {
	return v.each(func(i int) vec { return v.op(instr, x[i], y[i]) })
}

func (v isa) store(g group, to mem) {
	for i, x := range g {
		b.VMOVUPD(x, to.Offset(i*v.bytes()))
	}
}

func (v isa) loadGroup(from mem) group {
	return v.each(func(i int) vec { return v.load(from.Offset(i * v.bytes())) })
}
