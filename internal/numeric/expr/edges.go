package expr

import (
	"math"
	"slices"

	op "mcrun/internal/numeric/kernel/constants"
)

// Edges returns functions of the inputs at whose zeros n may have a pole, or cease to be defined:
// the factors of its denominators, and the arguments of its roots, logarithms and powers.
func Edges(n *Node, inputs []*Node) (edges []*Node) {
	var add func(x *Node)
	add = func(x *Node) {
		switch {
		case !Depends([]*Node{x}, inputs) || slices.Contains(edges, x):
		case x.op == op.Mul:
			add(x.args[0])
			add(x.args[1])
		case x.op == op.Sqrt || x.op == op.Abs || x.op == op.Div || x.fn == power:
			add(x.args[0])
		case x.op == op.Select && math.IsNaN(x.args[2].value): // as Above makes
			add(x.args[1])
		case x.fn != functions["exp"]:
			edges = append(edges, x)
		}
	}
	rewrite([]*Node{n}, func(n *Node, of func(*Node) *Node) *Node {
		apply(n.args, of)
		switch {
		case n.op == op.Div:
			add(n.args[1])
		case n.op == op.Sqrt || n.fn == power || n.fn == functions["log"]:
			add(n.args[0])
		case n.fn == functions["log1p"]:
			add(n.args[0].Add(One))
		case n.fn == functions["qnorm"]:
			add(n.args[0])
			add(One.Sub(n.args[0]))
		}
		return n
	})
	return edges
}
