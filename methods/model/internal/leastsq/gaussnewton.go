package leastsq

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"mcrun/internal/numeric/linalg"
)

var (
	ErrStart        = errors.New("the model is not finite at its starting values")
	ErrConverge     = errors.New("the estimates did not converge")
	ErrUnidentified = errors.New("the parameters are not identified at the estimates")
)

// A Problem is an objective with an artificial regression.
type Problem interface {
	// Artificial fills the regressand and regressors at theta. The objective is NaN where they are not finite.
	Artificial(y []float64, x [][]float64, theta []float64) (objective float64)
}

// A problem with poles can tell on which side of each the last regression was.
type problemWithPoles interface {
	// Region is the same for two points unless a pole lies between them.
	Region() uint64
}

// GaussNewton minimises by repeated artificial regressions. It ends with the
// regression at the estimates in its Regression, which so gives their variance.
type GaussNewton struct {
	*Regression
	Theta, Best, initial, rival []float64
	// Noise is the length of the rounding error in the regressand.
	Noise float64
	// Unique says that a stationary point of full rank is the global minimum.
	Unique bool
	// Redundant is the number of parameters that no values would identify in this sample.
	Redundant int

	damped           *linalg.QR
	sizes, augmented []float64
}

func NewGaussNewton(k int) GaussNewton {
	points := linalg.Columns(5, k)
	return GaussNewton{
		Regression: NewRegression(k), Theta: points[0], Best: points[1], initial: points[2], rival: points[3],
		damped: linalg.NewQR(k, 2*k), sizes: points[4], augmented: make([]float64, 2*k),
	}
}

// Evaluate runs the regression at theta, and leaves Q′r in coef.
func (g *GaussNewton) Evaluate(p Problem, rows int) (objective float64, singular bool) {
	y, x := g.Space(rows)
	objective = p.Artificial(y, x, g.Theta)
	if math.IsNaN(objective) {
		return objective, true
	}
	g.QR.Factor()
	g.QR.Project(g.Coef, y)
	singular = len(g.QR.Dependent) > g.Redundant
	if !singular {
		g.QR.Pin()
	}
	return objective, singular
}

// converged is the relative offset of Bates and Watts (1981): the step is below 1e-9
// standard errors, or is rounding error.
func (g *GaussNewton) converged(objective float64, rows int) bool {
	variance := objective / float64(rows)
	if g.Unit {
		variance = 1
	}
	return linalg.Dot(g.Coef, g.Coef) <= math.FMA(1e-18, variance, g.Noise*g.Noise)
}

const maxIterations = 2000

// A strategy is a way to descend.
type strategy struct {
	risks   int     // full steps in a row that need not pay
	damping float64 // of the first step
	fenced  bool    // no step may cross a pole
}

// A full step can cross a pole that a cautious one would never pass, to a minimum that may be lower or higher.
var (
	bold     = strategy{risks: 2}
	steady   = strategy{}
	cautious = strategy{damping: 1, fenced: true}
)

// A descent is where a strategy ended.
type descent struct {
	objective float64
	steps     int
	gambled   bool // it took a step that did not pay
	err       error
}

// Minimise goes from theta to the lowest minimum that the strategies reach. The first is
// enough if there can be only one.
func (g *GaussNewton) Minimise(p Problem, rows int) error {
	const linear = 2 // the steps that a linear problem may take, one being for rounding
	copy(g.initial, g.Theta)
	first := g.descend(p, rows, bold)
	if first.err == ErrStart || first.err == nil && (g.Unique || first.steps <= linear && !first.gambled) {
		return first.err
	}
	lowest, inHand := first, true
	copy(g.rival, g.Theta)
	for _, s := range [...]strategy{steady, cautious} {
		if s == steady && !first.gambled { // it would take the same steps
			continue
		}
		copy(g.Theta, g.initial)
		next := g.descend(p, rows, s)
		inHand = next.err == nil && (lowest.err != nil || next.objective <= g.bar(lowest.objective))
		if inHand {
			lowest = next
			copy(g.rival, g.Theta)
		}
	}
	if inHand || lowest.err != nil {
		return lowest.err
	}
	copy(g.Theta, g.rival)
	return g.descend(p, rows, steady).err
}

// bar is the highest objective that only rounding sets apart from this one.
func (g *GaussNewton) bar(objective float64) float64 {
	return math.FMA(4*g.Noise, math.Sqrt(objective), float64(objective*(1+1e-14)))
}

// descend goes back after steps that do not pay, and damps them as Levenberg and Marquardt do.
func (g *GaussNewton) descend(p Problem, rows int, s strategy) (d descent) {
	lastGain, promised, damping, risks := math.Inf(1), 0.0, 4*s.damping, 0
	poles, fenced := p.(problemWithPoles)
	fenced = fenced && s.fenced
	var region uint64
	d.objective, d.err = math.Inf(1), ErrConverge
	clear(g.sizes)
	for ; d.steps < maxIterations; d.steps++ {
		objective, singular := g.Evaluate(p, rows)
		if fenced && d.steps == 0 {
			region = poles.Region()
		}
		crossed := fenced && poles.Region() != region
		switch {
		case objective <= g.bar(d.objective) && objective < math.Inf(1) && !crossed:
			if g.converged(objective, rows) {
				d.objective, d.err = objective, g.finish(singular)
				return d
			}
			// Near the end rounding hides the objective's fall, but not the gain's.
			gain := linalg.Dot(g.Coef, g.Coef)
			visible := promised > 100*(g.bar(objective)-objective)
			overdamped := promised < lastGain/100
			switch {
			case risks > 0: // the last step did not start from the best point, so its promise says nothing
			case visible && d.objective-objective < promised/4: // the steps zigzag across a valley
				damping = max(4*damping, 1e-6)
			case visible || gain < lastGain*0.9 || overdamped:
				damping /= 4
			case gain >= lastGain:
				damping = max(4*damping, 1e-6)
			}
			d.objective, lastGain, risks = objective, gain, 0
			copy(g.Best, g.Theta)
		case d.steps == 0:
			d.err = ErrStart
			return d
		case damping == 0 && risks < s.risks && !singular:
			risks, d.gambled = risks+1, true
		case damping > 1e30:
			return d
		default:
			damping, risks = cmp.Or(8*damping, 1e-3), 0
			copy(g.Theta, g.Best)
			_, singular = g.Evaluate(p, rows)
		}
		if singular && damping == 0 {
			damping = 1e-6
		}
		promised = g.step(damping)
		linalg.AddScaled(g.Theta, 1, g.Coef)
	}
	return d
}

// finish leaves the last step in coef.
func (g *GaussNewton) finish(singular bool) error {
	if singular {
		return fmt.Errorf("%w: see %s", ErrUnidentified, g.Label(g.QR.Dependent[len(g.QR.Dependent)-1]))
	}
	g.Omitted = g.QR.Dependent
	for j, q := range g.QR.Q { // the residuals are those at theta
		linalg.AddScaled(g.Residuals[0], g.Coef[j], q)
	}
	g.QR.Solve(g.Coef)
	return nil
}

// step overwrites coef with the b that minimises |c − Rb|² + damping·|Db|², where D has the greatest column lengths so
// far (Moré, 1978). It returns the fall in the objective that the step promises, or somewhat less.
func (g *GaussNewton) step(damping float64) (promised float64) {
	k := len(g.Coef)
	if damping == 0 {
		promised = linalg.Dot(g.Coef, g.Coef)
		g.QR.Solve(g.Coef)
		return promised
	}
	for j, column := range g.damped.Q {
		clear(column)
		for i := range j + 1 {
			column[i] = g.QR.R[i*k+j]
		}
		g.sizes[j] = max(g.sizes[j], linalg.Dot(column, column), 1e-150)
		column[k+j] = math.Sqrt(max(damping, 1e-22) * g.sizes[j])
	}
	clear(g.augmented)
	copy(g.augmented, g.Coef)
	g.damped.Factor()
	g.damped.Project(g.Coef, g.augmented)
	promised = linalg.Dot(g.Coef, g.Coef)
	g.damped.Solve(g.Coef)
	return promised
}
