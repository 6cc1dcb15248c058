package fit

import (
	"math"

	"mcrun/internal/numeric/linalg"
)

// A Regression is the artificial regression at some parameters, seen from one
// target. It is regression (14) of Davidson and MacKinnon in a parametrisation
// that has the target as a coordinate, though none is ever built.
type Regression struct {
	Value     float64 // of the target
	Pull      float64 // the regression's coefficient for the target
	StdErr    float64 // of that coefficient
	Objective float64

	v, scale        float64
	terms           float64 // Σ θⱼ²·‖regressor j‖², to whose root the regressand's rounding error is proportional
	step, direction []float64
	slack           []float64 // the nuisance parameters' step, in units where the regressors are orthonormal
}

// T returns the t statistic for the target: the LM statistic, at restricted estimates.
func (a *Regression) T() float64 { return a.Pull / a.StdErr }

// Slack returns the length of the nuisance parameters' step, in standard errors.
func (a *Regression) Slack() float64 { return math.Sqrt(linalg.Dot(a.slack, a.slack) / a.scale) }

// Tolerance returns a distance in standard errors, or the parameters' own rounding error if that is more.
func (a *Regression) Tolerance(wanted float64) float64 {
	return max(wanted, 2e-15*math.Sqrt(a.terms/a.scale))
}

// noise returns a share of the error variance, plus the objective's rounding error.
func (a *Regression) noise(share float64) float64 {
	size := math.Abs(a.Objective) // a deviance may be negative
	return math.FMA(share, a.scale, math.FMA(1e-14, size, 4e-15*math.Sqrt(a.terms*size)))
}

// Advance steps the nuisance parameters toward their restricted estimates while the target moves by move.
func (a *Regression) Advance(theta []float64, move float64) {
	c := (move - a.Pull) / a.v
	for i := range theta {
		theta[i] += math.FMA(c, a.direction[i], a.step[i])
	}
}

// Profile returns the restricted minimum of the objective at this value of the target, and its slope,
// as the regression predicts them.
func (a *Regression) Profile() (objective, slope float64) {
	return a.Objective - linalg.Dot(a.slack, a.slack), -2 * a.Pull / a.v
}

func (a *Regression) ok() bool { return Finite(a.Objective + a.Pull + a.v + a.Slack()) }
