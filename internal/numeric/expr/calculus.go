package expr

import (
	"math"
	"slices"

	op "mcrun/internal/numeric/kernel/constants"
)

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
		case groupSum:
			return SumByGroup(a[0], n.groups)
		case overRows:
			return OverRows{fn: n.fn, reduces: !n.ByRow()}.Of(a[0], a[1])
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
		slope := d[0].SubMul(n, d[1]).Div(a[1])
		if a[0].Is(1) { // which needs no second division
			slope = n.Mul(n).Mul(d[1]).Neg()
		}
		if d[1].Is(0) {
			return slope
		}
		return whereFinite(a[1], slope)
	case op.Sqrt:
		return whereVarying(d[0], d[0].Div(n.Add(n)))
	case op.Abs:
		return d[0].Mul(sign(a[0]))
	case op.Select:
		return a[0].If(d[1], d[2])
	case op.Min, op.Max:
		return equal(n, a[1]).If(d[1], d[0])
	case dot:
		return Dot(d[0], a[1]).Add(Dot(a[0], d[1]))
	case call:
		if n.fn.partial != nil {
			slope := Zero
			for i, inner := range d {
				if !inner.Is(0) {
					slope = slope.Add(whereFinite(a[i], whereVarying(inner, inner.Mul(n.fn.partial(n, i)))))
				}
			}
			return slope
		}
		if n.fn != power {
			return whereFinite(a[0], whereVarying(d[0], d[0].Mul(n.fn.slope(a[0], n))))
		}
		byBase := whereVarying(d[0], d[0].Mul(a[1].Mul(a[0].Pow(a[1].Sub(One)))))
		byExponent := n.If(n.Mul(a[0].Apply("log")), Zero) // xʸ·log x tends to zero with xʸ
		return whereFinite(a[0], whereFinite(a[1], byBase.Add(whereVarying(d[1], d[1].Mul(byExponent)))))
	}
	return Zero
}

// whereVarying is zero where the inner derivative is, however steep the outer function: √(kx)
// at x = 0 does not depend on k.
func whereVarying(inner, slope *Node) *Node {
	if inner.op == constant {
		return slope
	}
	return inner.If(slope, Zero)
}

// whereFinite is zero where an argument is infinite, since it stays so nearby: exp(h·log x)
// at x = 0 does not depend on h.
func whereFinite(argument, slope *Node) *Node {
	if !argument.unbounded {
		return slope
	}
	return argument.Abs().Less(Const(math.Inf(1))).If(slope, Zero)
}

// Poles returns the factors of n's denominators that depend on the inputs.
// Between two values of the inputs at which one of them differs in sign, n has a pole.
func Poles(n *Node, inputs []*Node) (factors []*Node) {
	var add func(x *Node)
	add = func(x *Node) {
		switch {
		case !Depends([]*Node{x}, inputs) || slices.Contains(factors, x):
		case x.op == op.Mul:
			add(x.args[0])
			add(x.args[1])
		default:
			factors = append(factors, x)
		}
	}
	rewrite([]*Node{n}, func(n *Node, of func(*Node) *Node) *Node {
		apply(n.args, of)
		if n.op == op.Div {
			add(n.args[1])
		}
		return n
	})
	return factors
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
			seen[n] = true
			if target[n] || reaches(n.args) {
				return true
			}
		}
		return false
	}
	return reaches(nodes)
}
