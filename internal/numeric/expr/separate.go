package expr

import op "mcrun/internal/numeric/kernel/constants"

// A term is a function of the parameters alone times a function of the data alone.
type term struct{ coef, basis *Node }

const maxTerms = 64

// Separate writes n as an offset plus Σ coefs[j]·bases[j], where the coefs depend only on
// params and the rest on anything but them, if arithmetic alone shows that it can.
func Separate(n *Node, params []*Node) (coefs, bases []*Node, ok bool) {
	terms := separate(n, params)
	all := make([]*Node, len(terms))
	for i, t := range terms {
		all[i] = t.basis
	}
	same, _ := unify(all, false)
	at := map[*Node]int{}
	for i, t := range terms {
		if j, seen := at[same[i]]; seen {
			coefs[j] = coefs[j].Add(t.coef)
		} else if Depends([]*Node{t.coef}, params) {
			at[same[i]], coefs, bases = len(coefs), append(coefs, t.coef), append(bases, t.basis)
		}
	}
	return coefs, bases, terms != nil
}

func separate(n *Node, params []*Node) []term {
	switch {
	case n.shape&byRow == 0:
		return []term{{n, One}}
	case !Depends([]*Node{n}, params):
		return []term{{One, n}}
	case len(n.args) != 2:
		return nil
	}
	left, right := separate(n.args[0], params), separate(n.args[1], params)
	if left == nil || right == nil || len(left)*len(right) > maxTerms {
		return nil
	}
	var terms []term
	switch {
	case n.op == op.Add:
		return append(left, right...)
	case n.op == op.Sub:
		for _, b := range right {
			left = append(left, term{b.coef.Neg(), b.basis})
		}
		return left
	case n.op == op.Mul:
		for _, a := range left {
			for _, b := range right {
				terms = append(terms, term{a.coef.Mul(b.coef), a.basis.Mul(b.basis)})
			}
		}
	case n.op == op.Div && len(right) == 1:
		for _, a := range left {
			// Its derivatives share the reciprocal.
			terms = append(terms, term{a.coef.Mul(One.Div(right[0].coef)), a.basis.Div(right[0].basis)})
		}
	}
	return terms
}
