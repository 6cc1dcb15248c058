package expr

import (
	"slices"

	"mcrun/internal/numeric/kernel"
	op "mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
)

// shareSpaces lets a column that only its own layer reads give up its space after the last step that does.
func (p *Program) shareSpaces(order []*Node) {
	readers := map[*Node]int{} // that have yet to run
	kept := map[*Node]bool{}
	for _, n := range p.outputs {
		kept[n] = true
	}
	for _, n := range order {
		for _, a := range n.args {
			if a.shape == byRow {
				readers[a]++
				kept[a] = kept[a] || n.shape&byLane != 0 || n.varying != a.varying
			}
		}
	}
	var free []int
	spaceOf := map[*Node]int{}
	for _, steps := range [][]step{p.load, p.update} {
		for i := range steps {
			s := &steps[i]
			if s.op != byColumn {
				continue
			}
			n := s.node
			switch {
			case n.shape != byRow:
			case kept[n] || n.op == input || len(free) == 0:
				s.space = len(p.spaces)
				p.spaces = append(p.spaces, nil)
			default:
				s.space, free = free[len(free)-1], free[:len(free)-1]
			}
			spaceOf[n] = s.space
			for _, a := range n.args {
				readers[a]--
				if a.shape == byRow && a.op != input && !kept[a] && readers[a] == 0 {
					free = append(free, spaceOf[a])
				}
			}
		}
	}
}

func (p *Program) evaluateColumn(s *step) {
	n := s.node
	if n.op == input && p.lanes != nil && p.rows <= op.ShortColumn {
		column := slices.Grow(p.spaces[s.space][:0], op.ShortColumn)
		p.spaces[s.space] = append(column, (*n.vector)[:p.rows]...)
		p.columns[s.dst] = p.spaces[s.space]
		return
	} else if n.op == input {
		p.columns[s.dst] = (*n.vector)[:p.rows]
		return
	}
	switch n.op {
	case dot:
		p.scalars[s.dst] = 0
		for from := 0; from < p.rows; from += pieceRows {
			x := p.operands(s, from)
			p.scalars[s.dst] += linalg.Dot(x[0], x[1])
		}
	case overRows:
		p.evaluateOverRows(s)
	case groupSum:
		sums := p.result(s)
		clear(sums)
		for from := 0; from < p.rows; from += pieceRows {
			addByGroup(sums, p.operands(s, from)[0], (*n.groups)[from:])
		}
	default:
		if n.op == call && s.mapper == nil {
			s.mapper = newMapper(n)
		}
		dst := p.result(s)
		for from := 0; from < p.rows; from += pieceRows {
			x := p.operands(s, from)
			if n.op == call {
				s.mapper.apply(dst[from:][:len(x[0])], x[0], x[1], x[2])
			} else {
				kernel.Apply(n.op, dst[from:][:len(x[0])], x[0], x[1], x[2])
			}
		}
	}
}

// pieceRows is the most rows for which a scalar operand is repeated.
const pieceRows = 1 << 10

// operands returns a piece of each of a step's.
func (p *Program) operands(s *step, from int) (x [3][]float64) {
	rows := min(pieceRows, p.rows-from)
	for i, slot := range [...]int32{s.a, s.b, s.c} {
		switch {
		case i >= len(s.node.args):
			x[i] = x[0]
		case s.node.args[i].shape == byRow:
			x[i] = p.columns[slot][from:][:rows]
		default:
			x[i] = sized(&p.spread[i], rows)
			if from == 0 {
				linalg.Fill(x[i], p.scalars[slot])
			}
		}
	}
	return x
}

func (p *Program) result(s *step) []float64 {
	p.columns[s.dst] = sized(&p.spaces[s.space], p.rows)
	return p.columns[s.dst]
}

func sized(column *[]float64, rows int) []float64 {
	if cap(*column) < rows {
		*column = kernel.Alloc[float64](kernel.RoundUp(rows, kernel.Lanes)) // the lane machine may read whole vectors
	}
	*column = (*column)[:rows]
	return *column
}

// addByGroup takes a run of rows in one group at a time.
func addByGroup(sums, x []float64, groups []int) {
	for t := 0; t < len(x); {
		group, sum := groups[t], 0.0
		for ; t < len(x) && groups[t] == group; t++ {
			sum += x[t]
		}
		sums[group] += sum
	}
}
