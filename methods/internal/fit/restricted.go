package fit

import (
	"errors"
	"math"

	"mcrun/internal/linalg"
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
}

// At returns the restricted estimates at a value. They depend on the sample
// and the value alone. The next call overwrites the result.
func (r *Restriction) At(value float64) (*Point, error) {
	p := &r.point
	r.Start(p.Params, value)
	if p.Gap = r.free.Value - value; r.exact {
		p.LM, p.Objective = p.Gap/r.free.StdErr, r.free.Objective+p.Gap*p.Gap/r.free.v
		return p, nil
	}
	err := r.descend(p, value)
	if err != nil { // scout from the estimates instead
		copy(p.Params, r.fit.Params)
		p.Objective = math.MaxFloat64
	}
	for range 3 {
		r.rival.Gap = p.Gap
		if copy(r.rival.Params, p.Params); !r.Improve(r.rival.Params, value, p.Objective) || r.descend(&r.rival, value) != nil || r.rival.Objective >= p.Objective {
			break
		}
		r.point, r.rival, err = r.rival, r.point, nil
	}
	return p, err
}

// descend goes from p.Params to a local minimum of the objective under the
// restriction. Far from the estimate Gauss–Newton steps converge slowly or
// overshoot, so each is corrected by the secant through the last (Anderson's method).
func (r *Restriction) descend(p *Point, value float64) error {
	theta, lastSlack, lastProposal := p.Params, r.history[0], r.history[1]
	lowest, share, boost := math.Inf(1), 1.0, 1.0
	for range maxSteps {
		a, ok := r.restore(theta, value)
		if !ok || a.Objective > math.FMA(noise, a.scale, lowest) {
			if math.IsInf(lowest, 1) && r.fit.Targets.Affine(r.target) && !math.IsNaN(r.last.Objective) {
				return errRestricted
			} else if math.IsInf(lowest, 1) {
				return ErrUnreachable
			}
			for i, x := range r.best {
				theta[i] = math.FMA(share, lastProposal[i]-x, x)
			}
			share, boost = share/2, 1
			continue
		}
		if a.Slack() < Converged {
			p.LM, p.Objective = a.T(), a.Objective
			return nil
		}
		copy(r.best, theta)
		copy(r.proposal, theta)
		a.Advance(r.proposal, value-a.Value)
		linalg.AddScaled(lastSlack, -1, a.slack)
		secant := -linalg.Dot(a.slack, lastSlack) / linalg.Dot(lastSlack, lastSlack)
		switch {
		case math.IsInf(lowest, 1) || math.IsNaN(secant):
			copy(theta, r.proposal)
		case secant < 1:
			for i, x := range r.proposal {
				theta[i] = math.FMA(-secant, x-lastProposal[i], x)
			}
		default: // the objective is concave here, so stride
			boost *= 2
			for i, x := range r.best {
				theta[i] = math.FMA(boost, r.proposal[i]-x, x)
			}
		}
		copy(lastSlack, a.slack)
		copy(lastProposal, r.proposal)
		lowest, share = a.Objective, 0.5
	}
	return errRestricted
}

// restore moves theta until the target has the value, by Newton's method with halving.
func (r *Restriction) restore(theta []float64, value float64) (*Regression, bool) {
	if j := r.fit.Targets.Parameter(r.target); j >= 0 {
		theta[j] = value
	}
	move, least := r.proposal, math.Inf(1)
	for range maxSteps {
		a := r.Regress(theta)
		gap := value - a.Value
		switch {
		case a.ok() && math.Abs(gap) <= math.FMA(1e-10, math.Sqrt(a.v*a.scale), 1e-15*math.Abs(value)):
			return a, true
		case a.ok() && math.Abs(gap) < least:
			least = math.Abs(gap)
			copy(move, a.direction)
			linalg.Scale(move, gap/a.v)
			linalg.AddScaled(theta, 1, move)
		case math.IsInf(least, 1):
			return nil, false
		default:
			linalg.Scale(move, 0.5)
			linalg.AddScaled(theta, -1, move)
		}
	}
	return nil, false
}
