package expr

import (
	"slices"

	"mcrun/internal/numeric/kernel"
	op "mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
)

// stride sets registers an odd number of cache lines apart. A pass over some of the lanes
// then uses all of the cache's sets.
const stride = kernel.Lanes + 8

// handed sets each register's life, and returns those that outlive the stable stages.
func (g *generator) handed() (handed []*virtual) {
	boundary := 0
	for _, b := range g.blocks {
		if !b.varying {
			boundary = b.to
		}
		for i := b.from; i < b.to; i++ {
			for _, v := range append(g.list[i].args, g.list[i].dst) {
				v.last = i
				if b.loop && v.first < b.from {
					v.last = b.to
				}
			}
		}
	}
	for i, in := range g.list[:boundary] {
		if v := in.dst; v.first == i && (v.pinned || v.last >= boundary) {
			handed = append(handed, v)
		}
	}
	return handed
}

// allocate shares registers among values whose lives do not overlap, which keeps them in the fastest cache.
func (g *generator) allocate(handed []*virtual) {
	var size uint32
	for _, v := range handed { // first, so that one copy remembers them all
		v.pinned, v.placed, v.at, size = true, true, size, size+stride
	}
	g.code.handed = len(handed)
	for _, v := range g.virtuals {
		if v.pinned && !v.placed {
			v.at, size = size, size+stride
		}
	}
	var free []uint32
	ending := make([][]uint32, len(g.list)+1)
	for i, in := range g.list {
		if v := in.dst; !v.pinned && v.first == i {
			if len(free) == 0 {
				free, size = append(free, size), size+stride
			}
			v.at, free = free[len(free)-1], free[:len(free)-1]
			ending[v.last] = append(ending[v.last], v.at)
		}
		free = append(free, ending[i]...)
	}
	g.code.machine.Registers = kernel.Alloc[float64](int(size))
}

func (g *generator) assemble() {
	c := g.code
	var fetches []kernel.Instr // of the lane variables, and of what a slab remembers
	for _, n := range g.outside {
		switch b := (binding{g.held[n].at, g.program.slot[n]}); {
		case n.op == constant:
			linalg.Fill(c.register(b.register), n.value)
		case n.shape == byLane:
			fetches = append(fetches, kernel.Instr{Op: op.Load, Dst: b.register, A: g.table(n)})
		default:
			c.scalars = append(c.scalars, b)
		}
	}
	for _, n := range g.program.outputs {
		c.outputs = append(c.outputs, g.held[n].at)
	}
	for _, b := range g.blocks {
		if b.from == b.to {
			continue
		}
		s := stage{loop: b.loop, calls: b.calls, segments: []segment{{}}}
		end := b.from // of the segment
		for i := b.from; i < b.to; i++ {
			for end = max(end, i); end < b.to && g.list[end].op != call; {
				end++
			}
			in := g.list[i]
			temporary := !in.dst.pinned && in.dst.first == i && in.dst.last < end
			code := kernel.Instr{Op: in.op, Dst: in.dst.at, A: in.table, B: in.table, Temporary: temporary}
			for i, v := range in.args {
				*[]*uint32{&code.A, &code.B, &code.C}[i] = v.at
			}
			if last := &s.segments[len(s.segments)-1]; in.op == call {
				last.fn, last.call = in.fn, code
				s.segments = append(s.segments, segment{})
			} else {
				last.code.Instrs = append(last.code.Instrs, code)
				last.code.Recursive = g.recursive
			}
		}
		if b.varying {
			c.varying, c.varyingLoops = append(c.varying, s), c.varyingLoops || s.loop
		} else {
			c.stable, c.stableLoops = append(c.stable, s), c.stableLoops || s.loop
		}
	}
	if c.varying != nil || fetches != nil {
		for i := range c.handed {
			fetches = append(fetches, kernel.Instr{Op: op.Load, Dst: uint32(i * stride), A: c.newTable()})
		}
		if c.varying == nil || c.varying[0].loop {
			c.varying = slices.Insert(c.varying, 0, stage{segments: []segment{{}}})
		}
		first := &c.varying[0].segments[0].code
		first.Instrs = append(fetches, first.Instrs...)
	}

}
