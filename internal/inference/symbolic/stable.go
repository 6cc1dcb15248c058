package symbolic

import (
	"slices"

	"mcrun/internal/numeric/expr"
)

// SchurCohn tests whether the autoregression with these lag matrices has all its roots inside the unit circle.
// Stable is then 1, and else 0. Rounding error grows by about 1/margin, so the answer holds only where that is small.
//
// Each step lowers the degree of the characteristic polynomial, and needs a reflection coefficient below one in size.
func SchurCohn(lags [][][]node) (stable, margin node) {
	polynomial := characteristic(lags)
	stable, margin = expr.One, expr.One
	for degree := len(polynomial) - 1; degree > 0; degree-- {
		reflection := polynomial[degree]
		room := expr.One.Sub(reflection.Abs())
		margin = stable.If(margin.Mul(room.Abs()), margin)
		stable = stable.If(expr.Zero.Less(room), expr.Zero)
		lower, scale := make([]node, degree), expr.One.Div(expr.One.SubMul(reflection, reflection))
		for j := range lower {
			lower[j] = polynomial[j].SubMul(reflection, polynomial[degree-j]).Mul(scale)
		}
		polynomial = lower
	}
	return stable, margin
}

// characteristic returns the polynomial of the roots, highest power first. With several variables it comes
// by Newton's identities from the power sums pₖ = Σₗ l·tr(AₗΨₖ₋ₗ), which is accurate only at a low degree.
func characteristic(lags [][][]node) []node {
	m, polynomial := len(lags[0]), []node{expr.One}
	if m == 1 {
		for _, a := range lags {
			polynomial = append(polynomial, a[0][0].Neg())
		}
		return polynomial
	}
	responses, sums := [][][]node{Identity(m)}, []node{nil}
	for k := 1; k <= m*len(lags); k++ {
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
		polynomial = append(polynomial, coefficient.Mul(expr.Const(-1/float64(k))))
	}
	return polynomial
}

// A Power describes P = Aᴺ, for a companion matrix A.
type Power struct {
	Squares node     // the sum of P's squared entries
	Own     node     // the trace of P
	Trace   node     // of P²
	Terms   node     // the sum of |PᵢⱼPⱼᵢ|, which cancel in that trace; the variables' units do not change it
	Next    [][]node // the last block of rows of P²
}

// Square takes the first block of rows of A, and the last of P. Each block of P is the one below it times A.
func Square(top, last [][]node) Power {
	m, degree := len(top), len(top[0])
	columns, p := Transpose(top), last
	for len(p) < degree {
		above := make([][]node, m)
		for i, row := range p[:m] {
			shifted := slices.Concat(row[m:], Zeros(1, m)[0])
			above[i] = Advance(shifted, Apply(columns, row[:m]), nil, nil)
		}
		p = slices.Concat(above, p)
	}
	power := Power{Squares: expr.Zero, Own: expr.Zero, Trace: expr.Zero, Terms: expr.Zero, Next: Product(last, p)}
	for i, row := range p {
		power.Squares, power.Own = power.Squares.Add(expr.Inner(row, row)), power.Own.Add(row[i])
		for j, x := range row[:i+1] {
			term := x.Mul(p[j][i])
			if j < i {
				term = term.Add(term)
			}
			power.Trace, power.Terms = power.Trace.Add(term), power.Terms.Add(term.Abs())
		}
	}
	return power
}
