package model

import (
	"math"

	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
)

// A link is a symmetric distribution F. Its functions take z, the index signed so that F(z) is the
// probability of the outcome seen.
type link struct {
	probability func(z float64) float64        // F
	logCDF      func(z float64) float64        // log F
	score       func(z float64) float64        // its derivative, λ = f/F
	curvature   func(z, score float64) float64 // −λ′

	probabilityOf, logCDFOf, scoreOf func(z *expr.Node) *expr.Node
}

func newLink(cdf, logCDF, score func(float64) float64, curvature func(z, score float64) float64) *link {
	return &link{cdf, logCDF, score, curvature, expr.Function(cdf), expr.Function(logCDF), expr.Function(score)}
}

var logit = newLink(fmath.Logistic,
	func(z float64) float64 { return min(z, 0) - fmath.Log1p(fmath.Exp(-math.Abs(z))) },
	func(z float64) float64 { return fmath.Logistic(-z) },
	func(z, score float64) float64 { return score * fmath.Logistic(z) },
)

var probit = newLink(fmath.NormalCDF, fmath.LogNormalCDF, fmath.InverseMills, func(z, score float64) float64 {
	if z < -1e4 { // where the sum cancels
		return 1
	}
	return score * (score + z)
})

// tiny keeps the weight of a row that is predicted very badly from underflowing. Its product with the
// regressand is still the score.
const tiny = 1e-200
