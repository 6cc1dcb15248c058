package dynamics

import (
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
)

// The criteria for a lag order, by their names in a spec.
const AIC, BIC = "aic", "bic"

// Choose returns the least order p, from 1, that minimises log det Σₚ + c·p·m²/n, with c = 2 for AIC and log n for BIC.
// It takes the residuals' cross products at the longest order, and each equation's coordinates in an orthonormal basis
// of its regressors. It is NaN if an equation fits perfectly.
func (d *Layout) Choose(products, coordinates [][]*expr.Node, rows *expr.Node) *expr.Node {
	penalty := expr.Const(2)
	if d.Criterion == BIC {
		penalty = rows.Apply("log")
	}
	penalty = penalty.Mul(expr.Const(float64(d.Variables * d.Variables))).Div(rows)
	var chosen, least *expr.Node
	for p := d.Order; p > 0; p-- {
		from, order := d.WidthAt(p), expr.Const(float64(p))
		factor := symbolic.Cholesky(d.Variables, func(i, j int) *expr.Node {
			return products[i][j].Add(expr.Inner(coordinates[i][from:], coordinates[j][from:]))
		})
		criterion := penalty.Mul(order)
		for i, row := range factor.Matrix() {
			criterion = criterion.AddMul(expr.Const(2), row[i].Apply("log"))
		}
		if least == nil {
			chosen, least = order, criterion
		}
		chosen, least = least.Less(criterion).If(chosen, order), least.AtMost(criterion)
	}
	return symbolic.Provided(chosen, least.IsNumber())
}

// Masks returns, for each regressor, 1 if an order has it and else 0.
func (d *Layout) Masks(order *expr.Node) (masks []*expr.Node) {
	for j := range d.Width() {
		mask := expr.One
		if j >= d.FirstLag {
			mask = expr.Const(float64((j - d.FirstLag) / d.Variables)).Less(order)
		}
		masks = append(masks, mask)
	}
	return masks
}

// WidthOf is WidthAt as an expression.
func (d *Layout) WidthOf(order *expr.Node) *expr.Node {
	return expr.Const(float64(d.FirstLag)).AddMul(expr.Const(float64(d.Variables)), order)
}

// Masked returns x with zeros where a mask is.
func Masked(x, masks []*expr.Node) (masked []*expr.Node) {
	for j, mask := range masks {
		masked = append(masked, x[j].Mul(mask))
	}
	return masked
}
