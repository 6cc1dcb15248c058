package expr

import op "mcrun/internal/numeric/kernel/constants"

// Finite returns n, and vouches that it is finite wherever the parameters and the data are. That saves Counted a check.
func (n *Node) Finite() *Node {
	c := *n
	c.finite = true
	return &c
}

// Counted returns the nodes with each sum over resampled rows written as one over the sample's own rows, weighted by
// the slab of how often each lane drew them. It also returns the number of columns that were resampled.
// The nodes hold no Lag, and no sum has both resampled columns and others.
func Counted(nodes []*Node, counts *Node) (counted []*Node, columns int) {
	drawn := map[*Node]bool{}  // the rewritten node stands for resampled rows
	unsafe := map[*Node]bool{} // it may not be finite in a row that was not drawn
	weighted := func(x, product *Node) *Node {
		if unsafe[x] {
			return counts.If(product, Zero)
		}
		return product
	}
	originals, _ := unify(nodes, false)
	counted = rewrite(originals, func(n *Node, of func(*Node) *Node) *Node {
		c := *n
		c.args = apply(n.args, of)
		switch {
		case len(n.args) == 0:
			return n
		case n.op == resample:
			columns++
			moved := build(op.Move, c.args[0]) // a node of its own, since other sums may read the column itself
			drawn[moved] = true
			return moved
		case n.op == dot && (drawn[c.args[0]] || drawn[c.args[1]]):
			a, b := c.args[0], c.args[1]
			if b.shape&byRow == 0 {
				a, b = b, a
			}
			if a.op == op.Mul && a.args[1].shape == byRow { // as in a weighted regression, whose sums then share more
				return Dot(weighted(a, counts.Mul(a.args[0]).Mul(a.args[1])), weighted(b, b))
			}
			return Dot(weighted(a, counts.Mul(a)), weighted(b, b))
		}
		c.shape = build(n.op, c.args...).shape
		if n.op == dot {
			c.shape &^= byRow
			return &c
		}
		risky := n.op == op.Div || n.op == op.Sqrt || n.op == op.Select || n.op == call
		unsafe[&c] = risky && c.shape == byBoth && !n.finite
		for _, a := range c.args {
			drawn[&c] = drawn[&c] || drawn[a]
			unsafe[&c] = unsafe[&c] || unsafe[a] && !n.finite
		}
		return &c
	})
	return counted, columns
}
