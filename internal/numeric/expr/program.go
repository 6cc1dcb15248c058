package expr

import (
	"math"
	"slices"

	"mcrun/internal/numeric/kernel"
	op "mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
)

// A Program evaluates nodes. Its work comes in three layers, and each may be
// repeated without those before it: Load, Update and Run. It allocates only
// when the number of rows or slabs grows.
type Program struct {
	outputs []*Node
	slot    map[*Node]int32 // in scalars or columns, of the nodes that do not vary by lane
	results []int32         // the outputs' slots

	makers       []Maker
	load, update []step
	scalars      []float64
	columns      [][]float64
	spaces       [][]float64  // for the columns; a short input is copied to one with room for whole vectors
	spread       [3][]float64 // scalar operands, repeated for every row
	rows         int

	lanes *laneCode // nil in a program for one sample
}

// A step computes one node that does not vary by lane, or a run of arithmetic on scalars.
type step struct {
	run          *kernel.Code
	mapper       *mapper // of a call on a column, once it has run
	op           op.Op
	dst, a, b, c int32
	space        int // of a column
	node         *Node
}

// byColumn marks a step whose operands have rows.
const byColumn = store + 1

// Compile returns a program for one sample. No output varies by lane.
func Compile(outputs ...*Node) *Program {
	p, _ := compile(outputs)
	return p
}

// CompileBatch returns a program that can also Run. No output varies by row.
func CompileBatch(outputs ...*Node) *Program {
	p, order := compile(outputs)
	p.lanes = compileLanes(p, order)
	return p
}

func compile(outputs []*Node) (*Program, []*Node) {
	p := &Program{slot: map[*Node]int32{}}
	var order []*Node
	path, _ := kernel.Current()
	p.outputs, order = unify(outputs, path != kernel.Off)
	for _, inputs := range []bool{true, false} { // the inputs go first, so that they break no run
		for _, n := range order {
			if n.shape&byLane == 0 && (n.op == input) == inputs {
				p.schedule(n)
			}
		}
	}
	for _, n := range p.outputs {
		p.results = append(p.results, p.slot[n])
	}
	p.shareSpaces(order)
	return p, order
}

// unify copies the nodes so that equal ones are the same, and lists the copies, arguments first.
// On request it writes out the calls that vary by lane.
func unify(outputs []*Node, inline bool) (copies, order []*Node) {
	type identity struct {
		op    op.Op
		args  [3]*Node
		value uint64
		fn    *function
		self  *Node
	}
	known := map[identity]*Node{}
	var lags []*Node
	var copyOf func(*Node) *Node
	copies = rewrite(outputs, func(n *Node, of func(*Node) *Node) *Node {
		copyOf = of
		if inline && n.op == call && n.shape&byLane != 0 {
			if written := n.writtenOut(n.args[0]); written != nil {
				return of(written)
			}
		}
		if n.op == op.Move {
			return of(n.args[0])
		}
		c := *n
		c.args = apply(n.args, of)
		id := identity{op: n.op, value: math.Float64bits(n.value), fn: n.fn}
		copy(id.args[:], c.args)
		if (n.op == dot || n.op == op.Mul) && known[id] == nil { // a product is the same either way round
			id.args[0], id.args[1] = id.args[1], id.args[0]
			if known[id] == nil {
				copy(id.args[:], c.args)
			}
		}
		if n.op == input || n.op == lag || n.op == groupSum || n.op == store {
			id.self = n
		}
		if known[id] == nil {
			known[id], order = &c, append(order, &c)
			if n.op == lag {
				lags = append(lags, &c)
			}
		}
		return known[id]
	})
	for i := 0; i < len(lags); i++ { // the list grows as lags are followed
		lags[i].next = copyOf(lags[i].next)
	}
	return copies, order
}

func (p *Program) schedule(n *Node) {
	s := step{op: n.op, node: n}
	if n.shape == byRow {
		s.dst, p.columns = int32(len(p.columns)), append(p.columns, nil)
	} else {
		s.dst, p.scalars = int32(len(p.scalars)), append(p.scalars, n.value)
	}
	p.slot[n] = s.dst
	if n.maker != nil && !slices.Contains(p.makers, n.maker) {
		p.makers = append(p.makers, n.maker)
	}
	for i, a := range n.args {
		*[]*int32{&s.a, &s.b, &s.c}[i] = p.slot[a]
	}
	if n.shape == byRow || n.op == dot || n.op == overRows {
		s.op = byColumn
	}
	steps := &p.load
	if n.varying {
		steps = &p.update
	}
	switch last := len(*steps) - 1; {
	case n.op == constant:
	case s.op >= op.Ops:
		*steps = append(*steps, s)
	default:
		if last < 0 || (*steps)[last].run == nil {
			*steps, last = append(*steps, step{run: &kernel.Code{}}), last+1
		}
		run := (*steps)[last].run
		instr := kernel.Instr{Op: s.op, Dst: uint32(s.dst), A: uint32(s.a), B: uint32(s.b), C: uint32(s.c)}
		run.Instrs = append(run.Instrs, instr)
	}
}

// Load reads the Scalar and Column inputs of a sample of so many rows.
func (p *Program) Load(rows int) {
	p.rows = rows
	for _, m := range p.makers {
		m.Make()
	}
	p.evaluate(p.load)
	if p.lanes != nil {
		p.lanes.forget()
	}
}

// Update reads the Variable inputs. The outputs that do not vary by lane are then ready.
func (p *Program) Update() {
	p.evaluate(p.update)
	if p.lanes != nil {
		p.lanes.spread(p)
	}
}

// Scalar returns output i, which varies by neither row nor lane.
func (p *Program) Scalar(i int) float64 { return p.scalars[p.results[i]] }

// Scalars copies the outputs from first on to dst.
func (p *Program) Scalars(dst []float64, first int) {
	for i := range dst {
		dst[i] = p.Scalar(first + i)
	}
}

// Values returns output i, which varies by row alone, in space that the next Load reuses.
func (p *Program) Values(i int) []float64 { return p.columns[p.results[i]] }

// Column copies output i, which does not vary by lane, to dst.
func (p *Program) Column(dst []float64, i int) {
	if p.outputs[i].shape == byRow {
		copy(dst, p.columns[p.results[i]])
	} else {
		linalg.Fill(dst, p.Scalar(i))
	}
}

func (p *Program) evaluate(steps []step) {
	x := p.scalars
	for i := range steps {
		switch s := &steps[i]; s.op {
		case input:
			x[s.dst] = *s.node.scalar
		case call:
			x[s.dst] = s.node.fn.eval(x[s.a], x[s.b], x[s.c])
		case byColumn:
			p.evaluateColumn(s)
		default:
			s.run.OnScalars(x)
		}
	}
}
