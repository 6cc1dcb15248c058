package expr

import (
	"slices"

	op "mcrun/internal/numeric/kernel/constants"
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
	calls         []*rowsCall // which follow it
}

type generator struct {
	program   *Program
	code      *laneCode
	list      []instruction
	blocks    []block
	virtuals  []*virtual
	held      map[*Node]*virtual // nodes that do not vary by row
	outside   []*Node            // those among them that are filled from outside
	tables    map[*Node]uint32
	recursive bool // it loads earlier rows of what it stores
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
			depth[n] = d
			if n.op == dot || n.op == store || n.op == overRows {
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
	g.blocks = append(g.blocks, block{from: from, to: len(g.list), varying: varying})

	from = len(g.list)
	var operand func(n *Node) *virtual
	operand = func(n *Node) *virtual {
		switch {
		case n.shape&byRow == 0:
			return g.hold(n)
		case row[n] != nil:
		case n.shape == byRow:
			row[n] = g.emit(instruction{op: op.Splat, table: g.table(n)})
		case n.op == input || n.op == overRows:
			row[n] = g.emit(instruction{op: op.Load, table: g.table(n)})
		case n.op == resample:
			row[n] = g.emit(instruction{op: op.Gather, table: g.table(n.args[0])})
		default:
			row[n] = g.compute(n, operand)
		}
		return row[n]
	}
	var calls []*rowsCall
	for _, n := range sums {
		if n.op == overRows {
			calls = append(calls, g.storeArguments(n, operand))
			continue
		}
		if n.op == store {
			g.emit(instruction{op: op.Store, args: []*virtual{operand(n.args[0])}, table: g.table(n)})
			continue
		}
		a, b := operand(n.args[0]), operand(n.args[1])
		g.emit(instruction{op: op.MulAdd, dst: g.held[n], args: []*virtual{a, b, g.held[n]}})
	}
	for _, n := range lags {
		operand(n.next)
	}
	for _, n := range lags {
		g.move(row[n], operand(n.next))
	}
	g.blocks = append(g.blocks, block{from: from, to: len(g.list), loop: true, varying: varying, calls: calls})
	g.loadReductions(sums, varying)
}

// lagsIn lists the lags that a pass needs, each before any that it follows, so that none is overwritten unread.
func lagsIn(sums []*Node) (lags []*Node) {
	seen := map[*Node]bool{}
	var visit func(nodes ...*Node)
	visit = func(nodes ...*Node) {
		for _, n := range nodes {
			if n.shape != byBoth || n.op == overRows || seen[n] {
				continue
			}
			seen[n] = true
			if n.op == lag {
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

func (c *laneCode) newTable() uint32 {
	c.machine.Tables = append(c.machine.Tables, nil)
	return uint32(len(c.machine.Tables) - 1)
}

func (g *generator) table(n *Node) uint32 {
	if _, ok := g.tables[n]; !ok {
		c := g.code
		g.tables[n] = c.newTable()
		g.recursive = g.recursive || n.stored
		if n.shape&byLane != 0 {
			c.slabs = append(c.slabs, slabTable{g.tables[n], n.vector})
		} else {
			c.columns = append(c.columns, binding{g.tables[n], g.program.slot[n]})
		}
	}
	return g.tables[n]
}
