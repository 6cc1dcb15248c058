package interval

import (
	"math"

	"mcrun/internal/inference/fit"
	"mcrun/internal/input/keys"
)

// A classicalTest is an LM or LR test, as a statistic that is positive for values below the estimate.
type classicalTest interface {
	// Move is how far the target should move for the statistic to reach c, by the regression a.
	Move(r *fit.Restriction, a *fit.Regression, c float64) float64
	Statistic(r *fit.Restriction, p *fit.Point) float64
	// Unit is the standard error that the statistic counts in.
	Unit(f *fit.Fit, target int) (float64, error)
}

// An inverter finds the values at which a classical test reaches fixed critical values.
type inverter struct {
	fit   *fit.Fit
	test  classicalTest
	theta []float64
}

func newInverter(f *fit.Fit, test classicalTest) inverter {
	return inverter{f, test, make([]float64, len(f.Params))}
}

// invert solves statistic(lower) = high and statistic(upper) = low: equations (11) of Davidson and MacKinnon.
func (v *inverter) invert(dst *Interval, target int, low, high float64) error {
	se, err := v.test.Unit(v.fit, target)
	if err != nil {
		return err
	}
	r, outer := v.fit.IndexRestriction(target)
	if r.Coarse() {
		dst.Warn("an estimate is so large that its rounding error may move the limits; look for an outlier")
	}
	estimate := dst.Estimate
	if outer != nil {
		estimate, se = r.Estimate()
		if unit, err := r.Unit(); err == nil && !(se > 0) { // LR needs no other
			se = unit
		}
	}
	for _, side := range BothSides {
		s := Search{Estimate: estimate, Se: se, Side: side}
		*dst.Limit(side), err = v.limit(dst, r, s, low, high)
		if err != nil {
			return err
		}
	}
	dst.Empty = dst.Lower > dst.Upper || math.IsInf(dst.Lower, 1) || math.IsInf(dst.Upper, -1)
	if outer != nil {
		dst.carryLimit(Below, high, outer)
		dst.carryLimit(Above, low, outer)
	}
	return nil
}

// carryLimit takes a limit of the index to the target. One that was not asked for, with an infinite
// critical value, stays infinite.
func (in *Interval) carryLimit(side Side, critical float64, outer func(float64) float64) {
	limit := in.Limit(side)
	if math.IsInf(critical, 0) {
		return
	}
	if math.IsInf(*limit, 0) && fit.Finite(outer(*limit)) {
		in.Warn(atEdge)
	}
	*limit = outer(*limit)
}

// limit tries the paper's algorithm, and then the slow, sure way: a full restricted fit at each trial value.
func (v *inverter) limit(dst *Interval, r *fit.Restriction, s Search, low, high float64) (float64, error) {
	c := high
	if s.Side == Above {
		c = low
	}
	if math.IsInf(c, 0) {
		return -c, nil
	}
	before := r.Regressions
	limit, found := v.iterate(r, s.Estimate, s.Se, c)
	dst.Iterations += r.Regressions - before
	if found {
		return limit, nil
	}
	return s.Walk(dst, r, s.Side.Sign()*c, func(value float64) (float64, error) {
		dst.Iterations++
		p, err := r.Along(value)
		if err != nil {
			return 0, err
		}
		dst.WarnIfUndercut(r, p)
		t := v.test.Statistic(r, p)
		if low < 0 && high > 0 { // far out, the statistic may change its sign
			return max(t-high, low-t), nil
		}
		return s.Side.Sign() * (c - t), nil
	})
}

// iterate is the paper's algorithm. From the Wald limit, each artificial regression
// moves the target toward the limit and the nuisance parameters toward their restricted
// estimates. It is trusted only if it ends on the right side, at the lowest minimum,
// and if the fit changes smoothly on the way there, so that no other crossing can be nearer.
func (v *inverter) iterate(r *fit.Restriction, estimate, se, c float64) (limit float64, found bool) {
	const mostSteps = 40
	r.Start(v.theta, math.FMA(-c, se, estimate))
	for step, restarts := 0, 0; step < mostSteps && restarts < 3; step++ {
		a := r.Regress(v.theta)
		move := v.test.Move(r, a, c)
		limit = a.Value + move
		unit := se
		if a.StdErr > 0 { // LR needs no variance, so it may have none
			unit = min(se, a.StdErr)
		}
		switch {
		case !fit.Finite(move) || a.Tolerance(fit.Converged) > 1e-4: // rounding would stop the steps short
			return 0, false
		case math.Abs(move) > a.Tolerance(fit.Converged)*unit, !(a.Slack() < a.Tolerance(Precision)):
			a.Advance(v.theta, move)
		case (estimate-a.Value)*c < 0 || math.Abs(estimate-a.Value) > Horizon*se || !r.Direct(v.theta):
			return 0, false
		case r.Improve(v.theta, a.Value, a.Objective):
			step, restarts = 0, restarts+1
		default:
			return limit, true
		}
	}
	return 0, false
}

// sideOf tests one value.
func (v *inverter) sideOf(target int, value, low, high float64) (Side, error) {
	if _, err := v.test.Unit(v.fit, target); err != nil {
		return Inside, err
	}
	r := v.fit.Restriction(target)
	p, err := r.At(value)
	if err != nil {
		return Unreached(err, value, v.fit.Estimates[target])
	}
	switch t := v.test.Statistic(r, p); {
	case t > high:
		return Below, nil
	case t < low:
		return Above, nil
	case math.IsNaN(t):
		return Inside, fit.ErrDegenerate
	}
	return Inside, nil
}

// classical is a method that inverts a classical test, with critical values from somewhere.
type classical struct {
	inverter
	limits   bool
	critical criticalValues
}

// NewClassical returns the method that inverts a test, and reads the key "limits".
func NewClassical(k keys.Keys, f *fit.Fit, test classicalTest, critical criticalValues) Method {
	return &classical{inverter: newInverter(f, test), limits: k.Bool("limits", true), critical: critical}
}

// criticalValues returns the range of the statistic that a test accepts.
type criticalValues func(dst *Interval, target int, level float64) (low, high float64, err error)

func (m *classical) Interval(dst *Interval, target int, level float64) error {
	low, high, err := m.critical(dst, target, level)
	if err != nil {
		return err
	}
	return m.invert(dst, target, low, high)
}

func (m *classical) FindsLimits() bool { return m.limits }

func (m *classical) Locate(dst *Interval, target int, level, value float64) (Side, error) {
	low, high, err := m.critical(dst, target, level)
	if err != nil {
		return Inside, err
	}
	return m.sideOf(target, value, low, high)
}
