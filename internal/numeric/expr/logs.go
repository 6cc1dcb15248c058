package expr

import (
	op "mcrun/internal/numeric/kernel/constants"
)

// StableLogs rewrites the usual spellings of a logistic probability's logarithm, so that they hold in the tails.
func StableLogs(n *Node) *Node {
	// onePlusExp returns z if x is 1 + eᶻ.
	onePlusExp := func(x *Node) *Node {
		for i := 0; x.op == op.Add && i < 2; i++ {
			if x.args[i].Is(1) {
				return x.args[1-i].Argument("exp")
			}
		}
		return nil
	}
	return rewrite(shared([]*Node{n}), func(n *Node, of func(*Node) *Node) *Node {
		a := apply(n.args, of)
		switch {
		case len(a) == 0:
			return n
		case n.op == op.Div && onePlusExp(a[1]) != nil && a[0].Is(1):
			return onePlusExp(a[1]).Neg().Apply("logistic")
		case n.op == op.Div && onePlusExp(a[1]) != nil && a[0].Argument("exp") == onePlusExp(a[1]):
			return onePlusExp(a[1]).Apply("logistic")
		case n.op == op.Sub && a[0].Is(1) && (a[1].Argument("logistic") != nil || a[1].Argument("pnorm") != nil):
			return invoke(a[1].fn, a[1].args[0].Neg())
		case n.Argument("log") != nil && a[0].Argument("logistic") != nil:
			return a[0].args[0].Neg().Apply("softplus").Neg()
		case n.Argument("log") != nil && onePlusExp(a[0]) != nil:
			return onePlusExp(a[0]).Apply("softplus")
		case n.Argument("log1p") != nil && a[0].Argument("exp") != nil:
			return a[0].args[0].Apply("softplus")
		}
		c := *n
		c.args = a
		return &c
	})[0]
}

// OfLinks reports whether n is a sum of terms, each of them an affine function of the inputs, or the exp, softplus or
// log pnorm of one, with a weight that is free of them. A log-likelihood of that form is concave.
func OfLinks(n *Node, inputs []*Node) bool {
	outer, indices, _ := Indices([]*Node{n}, inputs)
	isIndex := func(x *Node) bool { return x != nil && x.op == input }
	holds := map[*Node]bool{}
	for _, x := range parts(outer[0]) {
		free := func(i int) bool { return !Depends(x.args[i:i+1], indices) }
		switch a := x.args; {
		case len(a) == 0 || !Depends([]*Node{x}, indices):
			holds[x] = true
		case x.op == op.Add || x.op == op.Sub:
			holds[x] = holds[a[0]] && holds[a[1]]
		case x.op == op.Mul:
			holds[x] = free(0) && holds[a[1]] || free(1) && holds[a[0]]
		case x.op == op.Select:
			holds[x] = free(0) && holds[a[1]] && holds[a[2]]
		case x.Argument("log") != nil:
			holds[x] = isIndex(a[0].Argument("pnorm"))
		default:
			holds[x] = isIndex(x.Argument("exp")) || isIndex(x.Argument("softplus"))
		}
	}
	return holds[outer[0]]
}
