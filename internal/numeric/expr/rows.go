package expr

import (
	"slices"

	"mcrun/internal/numeric/kernel"
	op "mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
)

// A RowsFunction takes whole columns of so many samples side by side. It reads only the rows where exists is not zero,
// or all if that is nil. It sets a row of dst for each of theirs, or the first alone if it reduces them.
type RowsFunction func(dst, x, exists []float64, width int)

// An OverRows makes a function of whole columns usable in expressions that are never differentiated through it.
type OverRows struct {
	fn      *function
	reduces bool
}

// Along returns one that gives a value for each row.
func Along(f RowsFunction) OverRows { return OverRows{fn: &function{rows: f}} }

// Reducing returns one that gives a single value.
func Reducing(f RowsFunction) OverRows { return OverRows{fn: &function{rows: f}, reduces: true} }

// Of applies it.
func (o OverRows) Of(x, exists *Node) *Node {
	n := build(overRows, x, exists)
	n.fn, n.shape, n.unbounded = o.fn, n.shape|byRow, true
	if o.reduces {
		n.shape &^= byRow
	}
	n.varying = n.varying || n.shape&byLane != 0 // so that no slab is taken to remember it
	return n
}

// NeedWholeRows reports whether the nodes apply such a function, other than to what is then resampled.
func NeedWholeRows(nodes []*Node) (need bool) {
	rewrite(nodes, func(n *Node, of func(*Node) *Node) *Node {
		need = need || n.op == overRows
		if n.op != resample {
			apply(n.args, of)
		}
		return n
	})
	return need
}

func (p *Program) evaluateOverRows(s *step) {
	var x [2][]float64
	for i, slot := range [...]int32{s.a, s.b} {
		switch a := s.node.args[i]; {
		case a.shape == byRow:
			x[i] = p.columns[slot]
		case i == 0 || !a.Is(1):
			x[i] = sized(&p.spread[i], p.rows)
			linalg.Fill(x[i], p.scalars[slot])
		}
	}
	if s.node.shape == byRow {
		s.node.fn.rows(p.result(s), x[0], x[1], 1)
	} else {
		s.node.fn.rows(p.scalars[s.dst:][:1], x[0], x[1], 1)
	}
}

// A rowsCall follows the pass that stores its arguments.
type rowsCall struct {
	fn        RowsFunction
	arguments [][]float64 // x, and then exists unless that is all rows
	result    []float64
}

func (c *rowsCall) resize(rows int) {
	for i := range c.arguments {
		sized(&c.arguments[i], rows*kernel.Lanes)
	}
	sized(&c.result, max(rows, 1)*kernel.Lanes)
}

func (c *rowsCall) run() {
	var exists []float64
	if len(c.arguments) > 1 {
		exists = c.arguments[1]
	}
	c.fn(c.result, c.arguments[0], exists, kernel.Lanes)
}

// storeArguments emits a call's part in a pass.
func (g *generator) storeArguments(n *Node, operand func(*Node) *virtual) *rowsCall {
	arguments := n.args
	if arguments[1].Is(1) {
		arguments = arguments[:1]
	}
	c := &rowsCall{fn: n.fn.rows, arguments: make([][]float64, len(arguments))}
	table := func(slab *[]float64) uint32 {
		g.code.slabs = append(g.code.slabs, slabTable{g.code.newTable(), slab})
		return g.code.slabs[len(g.code.slabs)-1].table
	}
	for i, a := range arguments {
		g.emit(instruction{op: op.Store, args: []*virtual{operand(a)}, table: table(&c.arguments[i])})
	}
	g.tables[n] = table(&c.result)
	g.code.calls = append(g.code.calls, c)
	return c
}

// loadReductions emits what follows the calls of a pass.
func (g *generator) loadReductions(sums []*Node, varying bool) {
	from := len(g.list)
	for _, n := range slices.DeleteFunc(slices.Clone(sums), func(n *Node) bool { return n.op != overRows || n.ByRow() }) {
		g.held[n] = g.emit(instruction{op: op.Load, table: g.tables[n]})
	}
	g.blocks = append(g.blocks, block{from: from, to: len(g.list), varying: varying})
}
