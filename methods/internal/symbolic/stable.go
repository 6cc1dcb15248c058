package symbolic

import "mcrun/internal/expr"

// Stable returns 1 if the autoregression with these lag matrices has all its roots inside the unit circle, else 0 or NaN.
//
// The roots' power sums are pₖ = Σₗ l·tr(AₗΨₖ₋ₗ), Newton's identities turn them into the
// characteristic polynomial, and the test of Schur and Cohn steps its degree down.
func Stable(lags [][][]node) node {
	m := len(lags[0])
	degree := m * len(lags)
	responses, sums, polynomial := [][][]node{Identity(m)}, []node{nil}, []node{expr.One}
	for k := 1; k <= degree; k++ {
		next, sum := Zeros(m, m), expr.Zero
		for l := 1; l <= min(k, len(lags)); l++ {
			for i, row := range Product(lags[l-1], responses[k-l]) {
				next[i], sum = Advance(next[i], row, nil, nil), sum.AddMul(expr.Const(float64(l)), row[i])
			}
		}
		responses, sums = append(responses, next), append(sums, sum)
		coefficient := expr.Zero
		for j, c := range polynomial {
			coefficient = coefficient.AddMul(c, sums[k-j])
		}
		if polynomial = append(polynomial, coefficient.Mul(expr.Const(-1/float64(k)))); m == 1 {
			polynomial[k] = lags[k-1][0][0].Neg()
		}
	}
	stable := expr.One
	for ; degree > 0; degree-- {
		reflection := polynomial[degree]
		stable = stable.Mul(reflection.Abs().Less(expr.One))
		lower, scale := make([]node, degree), expr.One.Div(expr.One.SubMul(reflection, reflection))
		for j := range lower {
			lower[j] = polynomial[j].SubMul(reflection, polynomial[degree-j]).Mul(scale)
		}
		polynomial = lower
	}
	return stable
}
