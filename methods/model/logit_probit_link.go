package model

import (
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
)

// A link is a symmetric distribution F. Its functions take z, the index signed so that F(z) is the
// probability of the outcome seen.
type link struct {
	probabilityOf, logCDFOf func(z *expr.Node) *expr.Node
	// scoresOf gives λ = f/F, the derivative of log F, at z and at −z.
	scoresOf func(z *expr.Node) (seen, other *expr.Node)
	// curvatureOf gives −λ′.
	curvatureOf func(z, seen, other *expr.Node) *expr.Node
}

var logit = &link{
	probabilityOf: func(z *expr.Node) *expr.Node { return z.Apply("logistic") },
	logCDFOf: func(z *expr.Node) *expr.Node {
		return z.AtMost(expr.Zero).Sub(z.Abs().Neg().Apply("exp").Apply("log1p"))
	},
	scoresOf: func(z *expr.Node) (seen, other *expr.Node) {
		odds := z.AtMost(expr.Const(700)).Apply("exp")
		seen = expr.One.Div(expr.One.Add(odds)).Finite()
		return seen, odds.Mul(seen).Finite()
	},
	curvatureOf: func(_, seen, other *expr.Node) *expr.Node { return seen.Mul(other) },
}

var probit = &link{
	probabilityOf: func(z *expr.Node) *expr.Node { return z.Apply("pnorm") },
	logCDFOf: func(z *expr.Node) *expr.Node {
		ratio := millsRatio(z.Abs())
		below := ratio.Apply("log").SubMul(z.Mul(expr.Const(0.5)), z).Sub(expr.Const(fmath.LogSqrt2Pi))
		return expr.Zero.Less(z).If(z.Apply("dnorm").Mul(ratio).Neg().Apply("log1p"), below)
	},
	scoresOf: func(z *expr.Node) (seen, other *expr.Node) {
		density, ratio := z.Apply("dnorm"), millsRatio(z.Abs())
		larger := expr.One.SubMul(density, ratio) // Φ(|z|)
		inverse := expr.One.Div(larger.Mul(ratio))
		near, far := density.Mul(ratio).Mul(inverse), larger.Mul(inverse)
		return expr.Zero.Less(z).If(near, far).Finite(), expr.Zero.Less(z).If(far, near).Finite()
	},
	curvatureOf: func(z, seen, _ *expr.Node) *expr.Node {
		const cancels = -1e4 // below which the sum does
		return z.Less(expr.Const(cancels)).If(expr.One, seen.Mul(seen.Add(z))).Finite()
	},
}

// millsSeries is (x + 4)·(1 − Φ(x))/φ(x) as a polynomial in (x − 4)/(x + 4). It interpolates at Chebyshev's points,
// and is within 3e-16 for all x ≥ 0.
var millsSeries = []float64{
	-4.446108100174536e-09, -3.2199692790143122e-09, 4.144971738484859e-08, 4.915081730923273e-08,
	-2.0027585806454338e-07, -4.068738380935788e-07, 6.673466387680481e-07, 2.5745450687200353e-06,
	-1.5696678628944616e-06, -1.4846708706118606e-05, 1.7929254081847195e-06, 8.8097066448958e-05,
	-4.7824148557878045e-06, -0.0005792696390945318, 0.0003342444896278021, 0.004087855732516909,
	-0.008722295263838522, -0.018900450866100364, 0.15139176231205376, -0.4675409629981585,
	0.9704095548675924, -1.5237709108199855, 1.8932190633084853,
}

// millsRatio returns (1 − Φ(x))/φ(x) for x ≥ 0.
func millsRatio(x *expr.Node) *expr.Node {
	scale := expr.One.Div(x.Add(expr.Const(4)))
	return scale.Mul(expr.One.SubMul(expr.Const(8), scale).Horner(millsSeries))
}

// tiny keeps the weight of a row that is predicted very badly from underflowing. Its product with the
// regressand is still the score.
const tiny = 1e-200

// linkColumns evaluates a link down the rows of one sample.
type linkColumns struct {
	index                    []float64
	scores, heights, chances *expr.Program
}

// The outputs of linkColumns.scores.
const seenScore, otherScore, curvature = 0, 1, 2

func newLinkColumns(l *link) *linkColumns {
	c := &linkColumns{}
	z := expr.Column(&c.index)
	seen, other := l.scoresOf(z)
	c.scores = expr.Compile(seen, other, l.curvatureOf(z, seen, other))
	c.heights = expr.Compile(expr.Dot(l.logCDFOf(z), expr.One))
	c.chances = expr.Compile(l.probabilityOf(z))
	return c
}

// at evaluates one of the programs.
func (c *linkColumns) at(p *expr.Program, index []float64) *expr.Program {
	c.index = index
	p.Load(len(index))
	return p
}
