package partial

import (
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
)

// Parts are what a wild bootstrap's weights multiply. Residuals under a null are e + Zδ, with δ = U′R(θ̂ − θ).
// Each of e and the columns of Z is a part, and all that a draw needs is linear or quadratic in the parts.
// So one pass over a slab serves every null.
type Parts struct {
	*Regression
	// rescale returns what a weight multiplies, for some residuals. It is linear, and the next call reuses its space.
	rescale    func(residuals []float64) []float64
	restricted *Focus // nil if the residuals are the fit's own
	turn       int
	version    int // of the values
	values     [][]float64
}

// Parts returns those of the fit's own residuals, or of any under nulls about a focus.
func (r *Regression) Parts(restricted *Focus, rescale func([]float64) []float64) *Parts {
	p := &Parts{Regression: r, rescale: rescale, restricted: restricted, turn: -1, values: make([][]float64, 1)}
	if restricted != nil {
		p.values = make([][]float64, 1+len(restricted.z))
	}
	return p
}

// Make takes up the last fit.
func (p *Parts) Make() {
	if p.turn == *p.Turn {
		return
	}
	p.turn = *p.Turn
	p.version++
	for l := range p.values {
		values := p.Variance.Residuals()
		if l > 0 {
			p.restricted.Make()
			values = p.restricted.z[l-1]
		}
		p.values[l] = append(p.values[l][:0], p.rescale(values)...)
	}
}

// Forget says that rescale now gives other values.
func (p *Parts) Forget() { p.turn = -1 }

// shares returns what each part is multiplied by.
func (p *Parts) shares(source symbolic.Source) []node {
	if p.restricted == nil {
		return []node{expr.One}
	}
	gap := symbolic.Source{Params: expr.Each(p.Coef, expr.Scalar)}.Gap(source.Params)
	return append([]node{expr.One}, symbolic.Apply(p.restricted.factor().sizes, gap)...)
}
