package interval

import (
	"math"

	"mcrun/internal/inference/fit"
	"mcrun/internal/numeric/fmath"
)

// Asymptotic is the distribution that the key "critical" names.
type Asymptotic struct {
	Of      *fit.Fit
	Kind    string
	student Student
	known   map[[2]float64]float64 // χ² quantiles
}

// BellMcCaffrey is the kind whose degrees of freedom are matched to the variance of each target.
const BellMcCaffrey = "bell-mccaffrey"

// Distribution gives Student's t the n − k degrees of freedom, or G − 1 with the cluster variance.
func (a *Asymptotic) Distribution(target int) *Student {
	switch a.Kind {
	case "t":
		a.student.setFreedom(a.Of.Sandwich().Freedom())
	case BellMcCaffrey:
		a.student.setFreedom(a.Of.Variance.Satterthwaite(a.Of.Gradient(target)))
	}
	return &a.student
}

// CompareChiSquare sets the P value and the critical value for the statistic in dst.
func (a *Asymptotic) CompareChiSquare(dst *Decision, df, level float64) {
	_, dst.P = fmath.Gamma(dst.Statistic/2, df/2)
	dst.Lower, dst.Upper = math.Inf(-1), a.ChiSquare(level, df)
}

// ChiSquare returns a quantile of χ², and remembers it.
func (a *Asymptotic) ChiSquare(level, df float64) float64 {
	key := [2]float64{level, df}
	if q, ok := a.known[key]; ok {
		return q
	}
	if a.known == nil {
		a.known = map[[2]float64]float64{}
	}
	q := fmath.ChiSquareQuantile(level, df)
	a.known[key] = q
	return q
}
