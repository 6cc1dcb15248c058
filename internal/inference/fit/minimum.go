package fit

import (
	"cmp"
	"errors"
	"math"

	"mcrun/internal/numeric/linalg"
)

var (
	// ErrUnreachable says that no parameters were found that give the target the value.
	ErrUnreachable = errors.New("the target cannot take the value tested")
	errRestricted  = errors.New("the restricted estimates did not converge")
)

const (
	// Converged is the longest step, in standard errors, at which an iteration stops.
	Converged = 1e-7
	noise     = 1e-8 // in an objective, as a share of the error variance
	maxSteps  = 300
)

// A Point is a restricted fit.
type Point struct {
	Params    []float64
	Gap       float64 // the estimate less the value
	LM        float64
	Objective float64

	// The rest is set only where one target is restricted.
	Value float64
	Unit  float64 // the target's classical standard error here
	// Direct says that the fit changes smoothly all the way from the estimate.
	Direct bool
	// Travelled is a waypoint's distance from the estimate along the profile, in the standard errors on the way.
	Travelled float64
	// Remote says that a waypoint's fit is nearly that at an infinite value.
	Remote bool

	stdErr, slope float64 // under the variance in use; and the objective's derivative
	noise         float64 // in the objective
	region        uint64
	growthLength  float64 // of a waypoint: over which its Unit grows by the factor e
}

func (r *Restriction) newPoint() *Point { return &Point{Params: make([]float64, len(r.theta))} }

// describe completes p from the last regression, which was at p.Params.
func (r *Restriction) describe(p *Point, a *Regression, value float64) {
	p.Value, p.Gap, p.LM, p.Objective = value, r.free.Value-value, a.T(), a.Objective
	p.Unit, p.stdErr, p.noise = math.Sqrt(a.v*r.free.scale), a.StdErr, a.noise(1e-12)
	_, p.slope = a.Profile()
	p.region = 0
	if regionAt := r.fit.Regression.RegionAt; regionAt != nil {
		p.region = regionAt(p.Params)
	}
	for i := range r.poles {
		p.region = p.region*3 + math.Float64bits(r.program.Scalar(r.firstPole+i))>>63
	}
}

// Direct reports whether the fit changes smoothly from the estimate to theta, where the last regression was.
func (r *Restriction) Direct(theta []float64) bool {
	if r.exact {
		return true
	}
	copy(r.rival.Params, theta)
	r.describe(r.rival, &r.last, r.last.Value)
	return r.smooth(&r.origin, r.rival)
}

// Unit returns the target's classical standard error, which measures distance in the objective.
func (r *Restriction) Unit() (float64, error) {
	// A GMM objective is weighted by the inverse of the variance, so it needs one.
	degenerate := r.fit.Moments != nil && r.fit.StdErrs[r.target] == 0
	if r.origin.Unit > 0 && Finite(r.origin.Unit) && !degenerate {
		return r.origin.Unit, nil
	}
	if r.deviance && r.fit.Moments == nil && r.fit.StdErrs[r.target] == 0 { // on a bound, but the interval is no point
		return 0, errRestricted
	}
	_, err := r.fit.Unit(r.target)
	return 0, cmp.Or(err, errRestricted)
}

// Undercuts reports whether a restricted fit is better than the estimates, which are then only a local minimum.
func (r *Restriction) Undercuts(p *Point) bool {
	gain := r.free.Objective - p.Objective
	return gain > 0 && gain > r.free.noise(1e-4)
}

// At returns the restricted estimates at a value. They depend on the sample
// and the value alone. The next call overwrites the result.
func (r *Restriction) At(value float64) (*Point, error) {
	const hopeless = 100
	return r.at(value, hopeless)
}

// Along is At for a search, which follows the profile however bad the fit becomes: some statistics never grow large.
func (r *Restriction) Along(value float64) (*Point, error) { return r.at(value, math.Inf(1)) }

// at follows the profile, where it needs to, until LR is mostLR.
func (r *Restriction) at(value, mostLR float64) (*Point, error) {
	p := r.point
	r.Start(p.Params, value)
	if r.exact {
		p.Value, p.Gap, p.Direct = value, r.free.Value-value, true
		p.LM, p.Objective = p.Gap/r.free.StdErr, r.free.Objective+p.Gap*p.Gap/r.free.v
		return p, nil
	}
	err := r.descend(p, value)
	if err != nil || !r.smooth(&r.origin, p) {
		err = r.followProfile(p, value, mostLR, err)
	}
	err = r.improve(p, value, err)
	p.Direct = err == nil && r.smooth(&r.origin, p)
	return p, err
}

// followProfile replaces p, whose fit ended with err, by the fit that continues the profile, if that is better.
func (r *Restriction) followProfile(p *Point, value, mostLR float64, err error) error {
	last, end := r.before(value, mostLR)
	if r.continueFrom(last, r.rival, value) == nil && (err != nil || r.rival.Objective < p.Objective) {
		*p, *r.rival = *r.rival, *p
		return nil
	}
	switch {
	case err == nil:
		return nil
	case end == ErrUnreachable:
		return end
	case end == errHopeless:
		return err
	}
	return errRestricted
}

// continueFrom fits p at a value, starting from a fit nearby. If that fails, a nuisance
// parameter may have passed through infinity, so the multistart looks on the other side.
func (r *Restriction) continueFrom(near, p *Point, value float64) error {
	copy(p.Params, near.Params)
	r.Regress(p.Params).Advance(p.Params, value-near.Value)
	err := r.descend(p, value)
	if err != errRestricted {
		return err
	}
	copy(p.Params, near.Params)
	if r.Improve(p.Params, value, math.MaxFloat64) && r.descend(p, value) == nil {
		return nil
	}
	return err
}

// improve replaces p, whose fit ended with err, by any lower minimum that the multistart leads to.
func (r *Restriction) improve(p *Point, value float64, err error) error {
	if err != nil { // search from the estimates instead
		copy(p.Params, r.fit.Params)
		p.Objective = math.MaxFloat64
	}
	for range 3 {
		copy(r.rival.Params, p.Params)
		if !r.Improve(r.rival.Params, value, p.Objective) {
			break
		}
		if r.descend(r.rival, value) != nil || r.rival.Objective >= p.Objective {
			break
		}
		*p, *r.rival, err = *r.rival, *p, nil
	}
	return err
}

// descend goes from p.Params to a local minimum of the objective under the restriction.
func (r *Restriction) descend(p *Point, value float64) error {
	theta, history := p.Params, &r.history
	history.count = 0
	lowest, share, boost := math.Inf(1), 1.0, 1.0
	for steps := range maxSteps {
		a, err := r.restore(theta, value)
		if err != nil && steps == 0 {
			return err
		}
		if err != nil || a.Objective > lowest+a.noise(noise) {
			if share < 1e-12 {
				break
			}
			for i, x := range r.best {
				theta[i] = math.FMA(share, history.proposals[0][i]-x, x)
			}
			share, boost = share/2, 1
			continue
		}
		if a.Slack() < a.Tolerance(Converged) {
			r.describe(p, a, value)
			return nil
		}
		copy(r.best, theta)
		copy(r.proposal, theta)
		a.Advance(r.proposal, value-a.Value)
		switch secant := history.secant(a.slack); {
		case math.IsNaN(secant):
			copy(theta, r.proposal)
		case secant >= 1: // the objective is concave here, so stride
			boost *= 2
			for i, x := range r.best {
				theta[i] = math.FMA(boost, r.proposal[i]-x, x)
			}
		default:
			history.mix(theta, a.slack, r.proposal, 1+steps/6) // one secant is enough for most
		}
		history.remember(a.slack, r.proposal)
		lowest, share = a.Objective, 0.5
	}
	return errRestricted
}

// restore moves theta until the target has the value, by Newton's method with halving. If it cannot, the value
// is unreachable, unless a singular regression stood in the way: that says nothing of the
// values that the target can take.
func (r *Restriction) restore(theta []float64, value float64) (*Regression, error) {
	const mostHalvings = 40
	if j := r.targets.Parameter(r.target); j >= 0 {
		theta[j] = value
	}
	// Beside a pole the standard error is so large that any gap would be small by its measure.
	most := math.FMA(1e-3, math.Abs(value)+math.Abs(value-r.free.Value), 1e-14*r.origin.Unit)
	move, least, failure := r.proposal, math.Inf(1), ErrUnreachable
	for steps, halvings := 0, 0; steps < maxSteps && halvings < mostHalvings; steps++ {
		a := r.Regress(theta)
		gap := value - a.Value
		allowed := math.FMA(a.Tolerance(1e-10), math.Sqrt(a.v*a.scale), 1e-15*math.Abs(value))
		switch {
		case a.ok() && math.Abs(gap) <= min(most, allowed):
			return a, nil
		case a.ok() && math.Abs(gap) < least:
			least, halvings = math.Abs(gap), 0
			copy(move, a.direction)
			linalg.Scale(move, gap/a.v)
			linalg.AddScaled(theta, 1, move)
			continue
		case !a.ok() && a.v != 0 && Finite(a.Objective+a.Value):
			failure = errRestricted
		}
		if math.IsInf(least, 1) {
			break
		}
		halvings++
		linalg.Scale(move, 0.5)
		linalg.AddScaled(theta, -1, move)
	}
	return nil, failure
}

// Coarse reports whether the rounding of the estimates is about a standard error, so that restricted fits lose digits.
func (r *Restriction) Coarse() bool { return !r.exact && r.free.Tolerance(0) > 0.5 }
