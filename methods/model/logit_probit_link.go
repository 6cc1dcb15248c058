package model

import (
	"math"

	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
)

// A link gives a row's likelihood by z, its index times its sign. For a binary outcome it is a symmetric distribution
// F, and the sign makes F(z) the probability of the outcome seen.
type link struct {
	probabilityOf, logCDFOf func(z *expr.Node) *expr.Node
	// scoresOf gives λ = f/F, the derivative of log F, at z and at −z.
	scoresOf func(z *expr.Node) (seen, other *expr.Node)
	// curvatureOf gives −λ′.
	curvatureOf func(z, seen, other *expr.Node) *expr.Node
	// counts says that the outcome is a Poisson count, whose sign is always −1. The link then has none of the above.
	counts bool
}

// A response is a row's part in the likelihood, with derivatives by z.
type response struct {
	height, score, information, curvature *expr.Node
	// root is √information, and residual the score over it.
	root, residual *expr.Node
}

func (l *link) at(z, y *expr.Node) response {
	if l.counts {
		return countAt(z, y)
	}
	seen, other := l.scoresOf(z)
	floored := other.AtLeast(expr.Const(tiny))
	return response{
		height: l.logCDFOf(z), score: seen, information: seen.Mul(other), curvature: l.curvatureOf(z, seen, other),
		root: seen.Mul(floored).Sqrt(), residual: seen.Div(floored).Sqrt(),
	}
}

func (l *link) sign(y float64) float64 {
	if l.counts {
		return -1
	}
	return math.FMA(2, y, -1)
}

func (l *link) signOf(y *expr.Node) *expr.Node {
	if l.counts {
		return expr.Const(-1)
	}
	return y.Add(y).Sub(expr.One)
}

// outcomeOf turns a uniform number into one.
func (l *link) outcomeOf(u, index *expr.Node) *expr.Node {
	if l.counts {
		return poissonOf(u, index.Apply("exp"))
	}
	return u.Less(l.probabilityOf(index))
}

// impossible is zero for an outcome that the model can have.
func (l *link) impossible(y *expr.Node) *expr.Node {
	if l.counts {
		return y.Less(expr.Zero)
	}
	return y.Mul(y.Sub(expr.One)).Abs()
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
	index, uniforms           []float64
	scores, heights, outcomes *expr.Program
}

// The outputs of linkColumns.scores.
const seenScore, curvature, rootInformation, standardResidual = 0, 1, 2, 3

func newLinkColumns(l *link, y *[]float64) *linkColumns {
	c := &linkColumns{}
	z := expr.Column(&c.index)
	r := l.at(z, expr.Column(y))
	c.scores = expr.Compile(r.score, r.curvature, r.root, r.residual)
	c.heights = expr.Compile(expr.Dot(r.height, expr.One))
	c.outcomes = expr.Compile(l.outcomeOf(expr.Column(&c.uniforms), z))
	return c
}

// at evaluates one of the programs.
func (c *linkColumns) at(p *expr.Program, index []float64) *expr.Program {
	c.index = index
	p.Load(len(index))
	return p
}
