package expr

import (
	"math"
	"slices"

	op "mcrun/internal/numeric/kernel/constants"
)

// shared makes equal parts of the nodes the same. Unlike unify it keeps the inputs.
func shared(nodes []*Node) []*Node {
	type identity struct {
		op    op.Op
		args  [3]*Node
		value uint64
		fn    *function
	}
	known := map[identity]*Node{}
	return rewrite(nodes, func(n *Node, of func(*Node) *Node) *Node {
		if n.op == input {
			return n
		}
		c := *n
		c.args = apply(n.args, of)
		id := identity{op: n.op, value: math.Float64bits(n.value), fn: n.fn}
		copy(id.args[:], c.args)
		if known[id] == nil {
			known[id] = &c
		}
		return known[id]
	})
}

// parts lists the nodes and all that they are built from, arguments first.
func parts(nodes ...*Node) (all []*Node) {
	rewrite(nodes, func(n *Node, of func(*Node) *Node) *Node {
		apply(n.args, of)
		all = append(all, n)
		return n
	})
	return all
}

// Influence returns the derivative of a function of sums with respect to each row's weight in them, and the size of
// that derivative's terms. Both are nil unless the function is smooth in the weights.
func Influence(value *Node) (influence, size *Node) {
	value = shared([]*Node{value})[0]
	all := parts(value)
	sums := slices.DeleteFunc(slices.Clone(all), func(n *Node) bool { return n.op != dot })
	for _, n := range all {
		if n.op == overRows || n.jumps() && n.ByRow() && Depends([]*Node{n}, sums) {
			return nil, nil
		}
	}
	influence, size = Zero, Zero
	for j, slope := range Jacobian([]*Node{value}, sums)[0] {
		term := slope.Mul(sums[j].args[0].Mul(sums[j].args[1]))
		influence, size = influence.Add(term), size.Add(term.Abs())
	}
	return influence, size
}

// jumps reports whether n changes by steps.
func (n *Node) jumps() bool {
	compares := n.op == op.Less || n.op == op.LessEqual || n.op == op.Equal && n.args[0] != n.args[1]
	rounds := n.op == call && (n.fn == functions["floor"] || n.fn == functions["ceil"] || n.fn == functions["round"])
	return compares || rounds
}

// Indices finds the largest parts of the nodes that are affine in the inputs. It returns the nodes as functions of
// a placeholder for each, which has rows and stands for no value.
func Indices(nodes, inputs []*Node) (outer, placeholders, indices []*Node) {
	const free, affine, curved = 0, 1, 2
	nodes = shared(nodes)
	degree := map[*Node]int{}
	add := func(n *Node) {
		if degree[n] == affine && !slices.Contains(indices, n) {
			indices, placeholders = append(indices, n), append(placeholders, Column(new([]float64)))
		}
	}
	for _, n := range parts(nodes...) {
		var d [3]int
		for i, a := range n.args {
			d[i] = degree[a]
		}
		switch {
		case slices.Contains(inputs, n):
			degree[n] = affine
		case n.op == op.Add || n.op == op.Sub || n.op == op.Div && d[1] == free:
			degree[n] = max(d[0], d[1])
		case n.op == op.Mul || n.op == op.MulAdd || n.op == op.MulSub:
			degree[n] = min(max(d[0]+d[1], d[2]), curved)
		case d != [3]int{}:
			degree[n] = curved
		}
		for _, a := range n.args {
			if degree[n] == curved {
				add(a)
			}
		}
	}
	for _, n := range nodes {
		add(n)
	}
	return Substitute(nodes, indices, placeholders), placeholders, indices
}

// Argument returns x if n is the named function of x, and else nil.
func (n *Node) Argument(function string) *Node {
	if n.op == call && n.fn == functions[function] {
		return n.args[0]
	}
	return nil
}

// Compares reports whether n is 0 or 1 by construction.
func (n *Node) Compares() bool { return n.op == op.Less || n.op == op.LessEqual || n.op == op.Equal }
