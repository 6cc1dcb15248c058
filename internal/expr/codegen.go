package expr

import (
	"slices"

	"mcrun/internal/kernel"
	op "mcrun/internal/kernel/constants"
	"mcrun/internal/linalg"
)

// A virtual is a register before allocation, live from one instruction to another.
type virtual struct {
	first, last int
	pinned      bool // filled or read from outside, so never shared
	placed      bool
	at          uint32
}

type instruction struct {
	op    op.Op
	fn    *function
	dst   *virtual
	args  []*virtual
	table uint32
}

// A block is the instructions of one stage, by their positions.
type block struct {
	from, to      int
	loop, varying bool
}

type generator struct {
	program  *Program
	code     *laneCode
	list     []instruction
	blocks   []block
	virtuals []*virtual
	held     map[*Node]*virtual // nodes that do not vary by row
	outside  []*Node            // those among them that are filled from outside
	tables   map[*Node]uint32
}

// compileLanes orders the work by depth: the number of sums over rows that
// must finish, one after another, before a node is known. Each depth costs one
// pass over the rows, which recomputes what it needs and so stores no slab.
func compileLanes(p *Program, order []*Node) *laneCode {
	g := &generator{program: p, code: &laneCode{}, held: map[*Node]*virtual{}, tables: map[*Node]uint32{}}
	for _, varying := range []bool{false, true} {
		depth := map[*Node]int{}
		var plain, sums [][]*Node
		for _, n := range order {
			if n.shape&byLane == 0 || n.varying != varying || n.op == input {
				continue
			}
			d := 0
			for _, a := range n.args {
				d = max(d, depth[a])
			}
			for len(plain) <= d {
				plain, sums = append(plain, nil), append(sums, nil)
			}
			if depth[n] = d; n.op == dot {
				depth[n], sums[d] = d+1, append(sums[d], n)
			} else if n.shape == byLane {
				plain[d] = append(plain[d], n)
			}
		}
		for d := range plain {
			g.stage(plain[d], sums[d], varying)
		}
	}
	for _, n := range p.outputs {
		g.hold(n).pinned = true
	}
	g.allocate(g.handed())
	g.assemble()
	return g.code
}

func (g *generator) fresh() *virtual {
	v := &virtual{first: len(g.list), last: len(g.list)}
	g.virtuals = append(g.virtuals, v)
	return v
}

func (g *generator) emit(in instruction) *virtual {
	if in.dst == nil {
		in.dst = g.fresh()
	}
	g.list = append(g.list, in)
	return in.dst
}

// hold returns the register of a node that does not vary by row.
func (g *generator) hold(n *Node) *virtual {
	if g.held[n] == nil {
		g.held[n], g.outside = g.fresh(), append(g.outside, n)
		g.held[n].pinned = true
	}
	return g.held[n]
}

func (g *generator) compute(n *Node, operand func(*Node) *virtual) *virtual {
	in := instruction{op: n.op, fn: n.fn}
	for _, a := range n.args {
		in.args = append(in.args, operand(a))
	}
	return g.emit(in)
}

func (g *generator) move(dst, from *virtual) *virtual {
	return g.emit(instruction{op: op.Move, dst: dst, args: []*virtual{from}})
}

func (g *generator) stage(plain, sums []*Node, varying bool) {
	from := len(g.list)
	for _, n := range plain {
		g.held[n] = g.compute(n, g.hold)
	}
	row := map[*Node]*virtual{}
	lags := lagsIn(sums)
	for _, n := range lags {
		row[n] = g.move(nil, g.hold(n.args[0]))
	}
	for _, n := range sums {
		g.held[n] = g.move(nil, g.hold(Zero))
	}
	g.blocks = append(g.blocks, block{from, len(g.list), false, varying})

	from = len(g.list)
	var operand func(n *Node) *virtual
	operand = func(n *Node) *virtual {
		switch {
		case n.shape&byRow == 0:
			return g.hold(n)
		case row[n] != nil:
		case n.shape == byRow:
			row[n] = g.emit(instruction{op: op.Splat, table: g.table(n)})
		case n.op == input:
			row[n] = g.emit(instruction{op: op.Load, table: g.table(n)})
		case n.op == resample:
			row[n] = g.emit(instruction{op: op.Gather, table: g.table(n.args[0])})
		default:
			row[n] = g.compute(n, operand)
		}
		return row[n]
	}
	for _, n := range sums {
		g.emit(instruction{op: op.MulAdd, dst: g.held[n], args: []*virtual{operand(n.args[0]), operand(n.args[1]), g.held[n]}})
	}
	for _, n := range lags {
		operand(n.next)
	}
	for _, n := range lags {
		g.move(row[n], operand(n.next))
	}
	g.blocks = append(g.blocks, block{from, len(g.list), true, varying})
}

// lagsIn lists the lags that a pass needs, each before any that it follows, so that none is overwritten unread.
func lagsIn(sums []*Node) (lags []*Node) {
	seen := map[*Node]bool{}
	var visit func(nodes ...*Node)
	visit = func(nodes ...*Node) {
		for _, n := range nodes {
			if n.shape != byBoth || seen[n] {
				continue
			}
			if seen[n] = true; n.op == lag {
				lags = append(lags, n)
				visit(n.next)
			}
			visit(n.args...)
		}
	}
	for _, n := range sums {
		visit(n.args...)
	}
	age := func(n *Node) (k int) {
		for ; n.op == lag; n = n.next {
			k++
		}
		return k
	}
	slices.SortStableFunc(lags, func(a, b *Node) int { return age(b) - age(a) })
	return lags
}

func (g *generator) table(n *Node) uint32 {
	if _, ok := g.tables[n]; !ok {
		t := table{column: g.program.slot[n]}
		if n.shape == byBoth {
			t.slab = n.vector
		}
		g.tables[n], g.code.tables = uint32(len(g.code.tables)), append(g.code.tables, t)
	}
	return g.tables[n]
}

// handed sets each register's life, and returns those that outlive the stable stages.
func (g *generator) handed() (handed []*virtual) {
	boundary := 0
	for _, b := range g.blocks {
		if !b.varying {
			boundary = b.to
		}
		for i := b.from; i < b.to; i++ {
			for _, v := range append(g.list[i].args, g.list[i].dst) {
				if v.last = i; b.loop && v.first < b.from {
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
	for _, v := range handed { // first, so that one copy restores them all
		v.pinned, v.placed, v.at, size = true, true, size, size+kernel.Lanes
	}
	g.code.handed = int(size)
	for _, v := range g.virtuals {
		if v.pinned && !v.placed {
			v.at, size = size, size+kernel.Lanes
		}
	}
	var free []uint32
	ending := make([][]uint32, len(g.list)+1)
	for i, in := range g.list {
		if v := in.dst; !v.pinned && v.first == i {
			if len(free) == 0 {
				free, size = append(free, size), size+kernel.Lanes
			}
			v.at, free = free[len(free)-1], free[:len(free)-1]
			ending[v.last] = append(ending[v.last], v.at)
		}
		free = append(free, ending[i]...)
	}
	g.code.machine = kernel.Machine{Registers: kernel.Alloc[float64](int(size)), Tables: make([][]float64, len(g.code.tables))}
}

func (g *generator) assemble() {
	c := g.code
	for _, n := range g.outside {
		switch b := (binding{g.held[n].at, g.program.slot[n], n.vector}); {
		case n.op == constant:
			linalg.Fill(c.register(b.register), n.value)
		case n.shape == byLane:
			c.inputs = append(c.inputs, b)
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
		s := stage{loop: b.loop, segments: []segment{{}}}
		end := b.from // of the segment
		for i := b.from; i < b.to; i++ {
			for end = max(end, i); end < b.to && g.list[end].op != call; {
				end++
			}
			in := g.list[i]
			code := kernel.Instr{Op: in.op, Dst: in.dst.at, A: in.table, Temporary: !in.dst.pinned && in.dst.first == i && in.dst.last < end}
			for i, v := range in.args {
				*[]*uint32{&code.A, &code.B, &code.C}[i] = v.at
			}
			if last := &s.segments[len(s.segments)-1]; in.op == call {
				last.fn, last.call = in.fn, code
				s.segments = append(s.segments, segment{})
			} else {
				last.code.Instrs = append(last.code.Instrs, code)
			}
		}
		if b.varying {
			c.varying = append(c.varying, s)
		} else {
			c.stable = append(c.stable, s)
		}
	}
}
