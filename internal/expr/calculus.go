package expr

import op "mcrun/internal/kernel/constants"

// rewrite maps the nodes, visiting each shared part once. The rule calls of for the image of an argument.
func rewrite(nodes []*Node, rule func(n *Node, of func(*Node) *Node) *Node) []*Node {
	done := map[*Node]*Node{}
	var of func(*Node) *Node
	of = func(n *Node) *Node {
		if done[n] == nil {
			done[n] = rule(n, of)
		}
		return done[n]
	}
	return apply(nodes, of)
}

func apply(nodes []*Node, f func(*Node) *Node) []*Node {
	out := make([]*Node, len(nodes))
	for i, n := range nodes {
		out[i] = f(n)
	}
	return out
}

// Substitute returns the nodes with to[i] in place of from[i]. They may hold no Lag.
func Substitute(nodes, from, to []*Node) []*Node {
	image := map[*Node]*Node{}
	for i, n := range from {
		image[n] = to[i]
	}
	return rewrite(nodes, func(n *Node, of func(*Node) *Node) *Node {
		if image[n] != nil {
			return image[n]
		}
		switch a := apply(n.args, of); n.op {
		case constant, input:
			return n
		case call:
			return invoke(n.fn, a...)
		case dot:
			return Dot(a[0], a[1])
		case resample:
			return a[0].Resample()
		default:
			return fold(build(n.op, a...))
		}
	})
}

// Jacobian returns the derivative of nodes[i] with respect to inputs[j], at [i][j].
func Jacobian(nodes, inputs []*Node) [][]*Node {
	jacobian := make([][]*Node, len(nodes))
	for _, x := range inputs {
		for i, d := range rewrite(nodes, func(n *Node, of func(*Node) *Node) *Node {
			if n == x {
				return One
			}
			return chain(n, n.args, apply(n.args, of))
		}) {
			jacobian[i] = append(jacobian[i], d)
		}
	}
	return jacobian
}

// chain returns the derivative of n, given its arguments a and their derivatives d.
func chain(n *Node, a, d []*Node) *Node {
	switch n.op {
	case op.Add:
		return d[0].Add(d[1])
	case op.Sub:
		return d[0].Sub(d[1])
	case op.Mul:
		return d[0].Mul(a[1]).AddMul(a[0], d[1])
	case op.MulAdd:
		return d[2].AddMul(d[0], a[1]).AddMul(a[0], d[1])
	case op.MulSub:
		return d[2].SubMul(d[0], a[1]).SubMul(a[0], d[1])
	case op.Div:
		if a[0].Is(1) { // which needs no second division
			return n.Mul(n).Mul(d[1]).Neg()
		}
		return d[0].SubMul(n, d[1]).Div(a[1])
	case op.Sqrt:
		return d[0].Div(n.Add(n))
	case op.Abs:
		return d[0].Mul(sign(a[0]))
	case op.Select:
		return a[0].If(d[1], d[2])
	case dot:
		return Dot(d[0], a[1]).Add(Dot(a[0], d[1]))
	case call:
		if n.fn != power {
			return d[0].Mul(n.fn.slope(a[0], n))
		}
		// xʸ·log x tends to zero with xʸ.
		byExponent := n.If(n.Mul(a[0].Apply("log")), Zero)
		return d[0].Mul(a[1].Mul(a[0].Pow(a[1].Sub(One)))).AddMul(d[1], byExponent)
	}
	return Zero
}

// Depends reports whether any of the nodes is built from any of the inputs.
func Depends(nodes, inputs []*Node) bool {
	seen, target := map[*Node]bool{}, map[*Node]bool{}
	for _, x := range inputs {
		target[x] = true
	}
	var reaches func(nodes []*Node) bool
	reaches = func(nodes []*Node) bool {
		for _, n := range nodes {
			if seen[n] {
				continue
			}
			if seen[n] = true; target[n] || reaches(n.args) {
				return true
			}
		}
		return false
	}
	return reaches(nodes)
}
