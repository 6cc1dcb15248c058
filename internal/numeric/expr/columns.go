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
			case n.op == dot:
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
	var x [3][]float64
	for i, slot := range [...]int32{s.a, s.b, s.c} {
		switch {
		case i >= len(n.args):
			x[i] = x[0]
		case n.args[i].shape == byRow:
			x[i] = p.columns[slot]
		default:
			x[i] = p.sized(&p.spread[i])
			linalg.Fill(x[i], p.scalars[slot])
		}
	}
	switch n.op {
	case dot:
		p.scalars[s.dst] = linalg.Dot(x[0], x[1])
	case groupSum:
		sumByGroup(p.result(s), x[0], *n.groups)
	case call:
		if s.mapper == nil {
			s.mapper = newMapper(n)
		}
		s.mapper.apply(p.result(s), x[0], x[1])
	default:
		kernel.Apply(n.op, p.result(s), x[0], x[1], x[2])
	}
}

func (p *Program) result(s *step) []float64 {
	p.columns[s.dst] = p.sized(&p.spaces[s.space])
	return p.columns[s.dst]
}

func (p *Program) sized(column *[]float64) []float64 {
	if cap(*column) < p.rows {
		*column = kernel.Alloc[float64](kernel.RoundUp(p.rows, kernel.Lanes)) // the lane machine may read whole vectors
	}
	*column = (*column)[:p.rows]
	return *column
}

// sumByGroup takes a run of rows in one group at a time.
func sumByGroup(sums, x []float64, groups []int) {
	clear(sums)
	for t := 0; t < len(x); {
		group, sum := groups[t], 0.0
		for ; t < len(x) && groups[t] == group; t++ {
			sum += x[t]
		}
		sums[group] += sum
	}
}
