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

func (a *Asymptotic) CompareChiSquare(dst *Decision, df, level float64) {
	_, dst.P = fmath.Gamma(dst.Statistic/2, df/2)
	dst.Lower, dst.Upper = math.Inf(-1), a.ChiSquare(level, df)
}

func (a *Asymptotic) ChiSquare(level, df float64) float64 {
	q, ok := a.known[[2]float64{level, df}]
	if !ok {
		if q = fmath.ChiSquareQuantile(level, df); a.known == nil {
			a.known = map[[2]float64]float64{}
		}
		a.known[[2]float64{level, df}] = q
	}
	return q
}
