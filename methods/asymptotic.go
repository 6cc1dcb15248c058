package methods

import (
	"math"

	"mcrun/dgp"
	"mcrun/internal/inference/fit"
	"mcrun/internal/numeric/fmath"
)

// asymptotic is the distribution that the key "critical" names.
type asymptotic struct {
	of      *fit.Fit
	kind    string
	student student
	known   map[[2]float64]float64 // χ² quantiles
}

const bellMcCaffrey = "bell-mccaffrey"

func readAsymptotic(k dgp.Keys, s *Setup, f *fit.Fit) asymptotic {
	a := asymptotic{of: f, kind: k.Choice("critical", "normal", "normal", "t", bellMcCaffrey)}
	switch {
	case a.kind == "t" && f.Sandwich() == nil:
		s.refuse("critical", "Student's critical value needs a model with degrees of freedom")
	case a.kind != bellMcCaffrey:
	case f.Variance == nil || f.Variance.Satterthwaite == nil:
		s.refuse("critical", "Bell and McCaffrey's critical value needs a linear regression")
	case s.clustered():
		k.Warn("critical", `with clusters Bell and McCaffrey use the variance CR2, which mcrun lacks ("hc2" ignores clusters); these degrees of freedom are matched to the variance in use`)
	case s.fit.variance != `"hc2"`:
		k.Warn("critical", `Bell and McCaffrey pair their degrees of freedom with variance = "hc2"; these are matched to the variance in use`)
	}
	if a.kind == bellMcCaffrey {
		s.refusePrediction()
	}
	return a
}

// distribution gives Student's t the n − k degrees of freedom, or G − 1 with the cluster variance.
func (a *asymptotic) distribution(target int) *student {
	switch a.kind {
	case "t":
		a.student.setFreedom(a.of.Sandwich().Freedom())
	case bellMcCaffrey:
		a.student.setFreedom(a.of.Variance.Satterthwaite(a.of.Gradient(target)))
	}
	return &a.student
}

func (a *asymptotic) compareChiSquare(dst *decision, df, level float64) {
	_, dst.p = fmath.Gamma(dst.statistic/2, df/2)
	dst.Lower, dst.Upper = math.Inf(-1), a.chiSquare(level, df)
}

func (a *asymptotic) chiSquare(level, df float64) float64 {
	q, ok := a.known[[2]float64{level, df}]
	if !ok {
		if q = fmath.ChiSquareQuantile(level, df); a.known == nil {
			a.known = map[[2]float64]float64{}
		}
		a.known[[2]float64{level, df}] = q
	}
	return q
}
