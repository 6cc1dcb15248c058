package model

import (
	"errors"
	"math"

	"mcrun/internal/linalg"
)

var (
	errStart        = errors.New("the model is not finite at its starting values")
	errConverge     = errors.New("the estimates did not converge")
	errUnidentified = errors.New("the parameters are not identified at the estimates")
)

// A problem is an objective with an artificial regression.
type problem interface {
	// regression fills the regressand and regressors at theta. The objective is NaN where they are not finite.
	regression(y []float64, x [][]float64, theta []float64) (objective float64)
}

// gaussNewton minimises by repeated artificial regressions. It ends with the
// regression at the estimates in its leastSquares, which so gives their variance.
type gaussNewton struct {
	leastSquares
	theta, best, initial []float64
	// noise is the length of the rounding error in the regressand.
	noise float64

	damped           *linalg.QR
	sizes, augmented []float64
}

func newGaussNewton(ls leastSquares) gaussNewton {
	k := len(ls.coef)
	return gaussNewton{
		leastSquares: ls, theta: make([]float64, k), best: make([]float64, k), initial: make([]float64, k),
		damped: linalg.NewQR(k, 2*k), sizes: make([]float64, k), augmented: make([]float64, 2*k),
	}
}

// evaluate runs the regression at theta, and leaves Q′r in coef.
func (g *gaussNewton) evaluate(p problem, rows int) (objective float64, singular bool) {
	y, x := g.space(rows)
	if objective = p.regression(y, x, g.theta); math.IsNaN(objective) {
		return objective, true
	}
	singular = g.qr.Factor() >= 0
	g.qr.Project(g.coef, y)
	return objective, singular
}

// converged is the relative offset of Bates and Watts (1981): the step is below 1e-9 standard errors, or is rounding error.
func (g *gaussNewton) converged(objective float64, rows int) bool {
	variance := objective / float64(rows)
	if g.unit {
		variance = 1
	}
	return linalg.Dot(g.coef, g.coef) <= math.FMA(1e-18, variance, g.noise*g.noise)
}

const maxIterations = 2000

// minimise goes from theta to a minimum. It first allows two full steps in a row
// that do not pay, since a full step can cross a pole that a cautious one would
// never pass. Unless that ends at once, it also tries without, and keeps the better.
func (g *gaussNewton) minimise(p problem, rows int) error {
	copy(g.initial, g.theta)
	bold, gambled, err := g.descend(p, rows, 2)
	if !gambled {
		return err
	}
	g.initial, g.theta = g.theta, g.initial
	if cautious, _, cautiousErr := g.descend(p, rows, 0); err != nil || cautiousErr == nil && cautious <= bold {
		return cautiousErr
	}
	copy(g.theta, g.initial)
	_, _, err = g.descend(p, rows, 0)
	return err
}

// descend goes back after so many full steps that do not pay, and damps them as Levenberg and Marquardt do.
func (g *gaussNewton) descend(p problem, rows, mostRisks int) (lowest float64, gambled bool, err error) {
	const atOnce = 4
	lowest, lastGain, damping, risks := math.Inf(1), math.Inf(1), 0.0, 0
	clear(g.sizes)
	for steps := range maxIterations {
		objective, singular := g.evaluate(p, rows)
		switch {
		case objective <= math.FMA(4*g.noise, math.Sqrt(lowest), float64(lowest*(1+1e-14))) && objective < math.Inf(1):
			if g.converged(objective, rows) {
				return objective, gambled && steps > atOnce, g.finish(singular)
			}
			// Near the end rounding hides the objective's fall, but not the gain's.
			gain := linalg.Dot(g.coef, g.coef)
			if objective < lowest || gain < lastGain {
				damping /= 4
			} else {
				damping = max(4*damping, 1e-6)
			}
			lowest, lastGain, risks = objective, gain, 0
			copy(g.best, g.theta)
		case math.IsInf(lowest, 1):
			return lowest, false, errStart
		case damping == 0 && risks < mostRisks && !singular:
			risks, gambled = risks+1, true
		case damping > 1e30:
			return lowest, gambled, errConverge
		default:
			if damping, risks = 8*damping, 0; damping == 0 {
				damping = 1e-3
			}
			copy(g.theta, g.best)
			_, singular = g.evaluate(p, rows)
		}
		if singular && damping == 0 {
			damping = 1e-6
		}
		g.step(damping)
		linalg.AddScaled(g.theta, 1, g.coef)
	}
	return lowest, gambled, errConverge
}

// finish leaves the last step in coef.
func (g *gaussNewton) finish(singular bool) error {
	if singular {
		return errUnidentified
	}
	for j, q := range g.qr.Q { // the residuals are those at theta
		linalg.AddScaled(g.residuals[0], g.coef[j], q)
	}
	g.qr.Solve(g.coef)
	return nil
}

// step overwrites coef with the b that minimises |c − Rb|² + damping·|Db|², where D has the greatest column lengths so far (Moré, 1978).
func (g *gaussNewton) step(damping float64) {
	k := len(g.coef)
	if damping == 0 {
		g.qr.Solve(g.coef)
		return
	}
	for j, column := range g.damped.Q {
		clear(column)
		for i := range j + 1 {
			column[i] = g.qr.R[i*k+j]
		}
		g.sizes[j] = max(g.sizes[j], linalg.Dot(column, column), 1e-150)
		column[k+j] = math.Sqrt(max(damping, 1e-22) * g.sizes[j])
	}
	clear(g.augmented)
	copy(g.augmented, g.coef)
	g.damped.Factor()
	g.damped.Project(g.coef, g.augmented)
	g.damped.Solve(g.coef)
}
