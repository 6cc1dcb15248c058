package fit

import (
	"errors"
	"math"
	"strconv"

	"mcrun/internal/numeric/fmath"
)

// ErrEndless says that a profile runs on to an infinite value of the target.
var ErrEndless = errors.New("the profile has no end")

// errHopeless stops a test of one value from following the profile far beyond any interval.
var errHopeless = errors.New("the fit is far worse than at the estimates")

// Horizon is the distance, in standard errors, beyond which a limit counts as infinite.
const Horizon = 1e6

const maxWaypoints = 600

// A profile follows the restricted fit from the estimate in one direction. Its steps are sized by the standard error
// where it stands, not at the estimate, and are halved until the fit changes smoothly over each. So it takes
// short ones wherever a statistic can turn, however the target is written. It depends on the sample alone.
type profile struct {
	points []*Point // with spares beyond count
	count  int
	step   float64 // the last one's length
	end    error   // why it can go no further
	edge   float64 // with ErrUnreachable, the last value that the target can take
}

// Waypoint returns point i of the profile in a direction, −1 or 1; point 0 is the estimate. Past the
// end it returns ErrEndless, ErrUnreachable (see Edge), or the failure of a fit.
func (r *Restriction) Waypoint(direction float64, i int) (*Point, error) {
	p := r.profileToward(direction)
	for i >= p.count && p.end == nil {
		p.end = r.extend(p, direction)
	}
	if i >= p.count {
		return nil, p.end
	}
	return p.points[i], nil
}

// Edge returns the value at which a profile met ErrUnreachable.
func (r *Restriction) Edge(direction float64) float64 { return r.profileToward(direction).edge }

func (r *Restriction) profileToward(direction float64) *profile {
	p := &r.profiles[0]
	if direction > 0 {
		p = &r.profiles[1]
	}
	if p.points == nil {
		p.points = []*Point{&r.origin}
	}
	if p.count == 0 {
		p.count, p.step, p.end = 1, r.origin.Unit, nil
	}
	return p
}

// before returns the last waypoint short of a value, and why the profile ends there if it does.
func (r *Restriction) before(value, mostLR float64) (last *Point, end error) {
	direction := math.Copysign(1, value-r.origin.Value)
	last = &r.origin
	for i := 1; ; i++ {
		next, err := r.Waypoint(direction, i)
		if err != nil || direction*(next.Value-value) > 0 {
			return last, err
		}
		last = next
		if r.LR(last.Objective) > mostLR {
			return last, errHopeless
		}
	}
}

// extend adds a point, or returns the reason why it cannot.
func (r *Restriction) extend(p *profile, direction float64) error {
	last := p.points[p.count-1]
	levelled := last.Unit < 1e-9*min(math.Abs(last.Value), r.origin.Unit)
	switch {
	case (last.Travelled > Horizon || levelled) && p.settles(r.origin.Unit):
		// The target tends to a finite value as a parameter tends to infinity, as 1/b does.
		reach := max(2*p.remaining(), 1e-7*math.Abs(last.Value))
		p.edge = roundest(last.Value, math.FMA(direction, reach, last.Value))
		return ErrUnreachable
	case last.Travelled > Horizon || math.Abs(last.Value) > 1e30*(math.Abs(r.origin.Value)+r.origin.Unit):
		return ErrEndless
	case r.inTail(last, Horizon) && r.inTail(p.points[p.count-2], Horizon/100):
		return ErrEndless
	case levelled:
		// The target has levelled off, as a probability does at one.
		p.edge = roundest(last.Value, math.FMA(1e-7*direction, math.Abs(last.Value), last.Value))
		return ErrUnreachable
	case p.count == maxWaypoints || !(last.Unit > 0):
		return errRestricted
	case p.count == len(p.points):
		p.points = append(p.points, r.newPoint())
	}
	next := p.points[p.count]
	least := math.FMA(1e-14, math.Abs(last.Value), 1e-30*r.origin.Unit)
	for step := min(2*p.step, last.Unit*max(1, last.Travelled/2)); ; step /= 2 {
		step = max(step, least)
		value := math.FMA(direction, step, last.Value)
		fits := func() bool { return step == least || r.smooth(last, next) || isKink(last, next) }
		err := r.continueFrom(last, next, value)
		if err != nil && r.rays != nil { // the value may lie on another sheet
			err = r.improve(next, value, err)
		}
		if err == nil && fits() && r.improve(next, value, nil) == nil && fits() {
			next.Travelled = last.Travelled + 2*step/(last.Unit+next.Unit)
			r.judgeRemoteness(last, next)
			p.count, p.step = p.count+1, step
			return nil
		}
		switch {
		case err == nil:
		case last.Remote && step < 0.1*max(math.Abs(last.Value), last.growthLength):
			// The regression is singular as a parameter tends to infinity.
			return ErrEndless
		case step == least || step < Converged*last.Unit && step < Converged*math.Abs(last.Gap):
			p.edge = roundest(last.Value, math.FMA(4*direction, step, last.Value))
			return err
		}
	}
}

// settles reports whether the values converge: all further steps would add up to a small part of the unit.
func (p *profile) settles(unit float64) bool { return p.count > 2 && p.remaining() < 0.1*unit }

// remaining returns the sum of all further steps, if they go on shrinking as the last one did.
func (p *profile) remaining() float64 {
	previous := math.Abs(p.points[p.count-2].Value - p.points[p.count-3].Value)
	if p.step >= previous {
		return math.Inf(1)
	}
	return p.step * p.step / (previous - p.step)
}

// judgeRemoteness sets next.Remote. Where the standard error grows by the factor e over a length that does not
// shrink, going on for ever moves the fit by at most about twice that length over the standard error. Toward a
// singular point the length shrinks.
func (r *Restriction) judgeRemoteness(last, next *Point) {
	growth := next.Unit / last.Unit
	next.growthLength, next.Remote = last.growthLength, last.Remote && growth > 0.9
	if growth > 1.2 {
		next.growthLength = math.Abs(next.Value-last.Value) / fmath.Log(growth)
		steady := last.growthLength > 0 && next.growthLength > 0.9*last.growthLength
		next.Remote = steady && next.Unit > 200*next.growthLength && next.Unit > 10*r.origin.Unit
	}
	next.Remote = next.Remote || r.inTail(next, 1e3)
}

// inTail reports whether the target is so far out that going on to infinity moves the fit by
// about 1/ratio standard errors.
func (r *Restriction) inTail(p *Point, ratio float64) bool {
	outward := -p.Gap*p.Value > 0 && math.Abs(p.Value) > 2*math.Abs(r.origin.Value)
	return outward && p.Unit > 2*r.origin.Unit && p.Unit > ratio*math.Abs(p.Value)
}

// smooth reports whether the fit changes between two points much as a linear model's would: no pole lies
// between them, the standard errors are alike, and the objective's slopes predict its rise by the trapezoid rule.
func (r *Restriction) smooth(a, b *Point) bool {
	unlike := func(x, y float64) bool { return x > 3*y || y > 3*x }
	if a.region != b.region || unlike(a.Unit, b.Unit) || a.stdErr > 0 && unlike(a.stdErr, b.stdErr) {
		return false
	}
	half := (b.Value - a.Value) / 2
	surprise := math.FMA(-half, a.slope+b.slope, b.Objective-a.Objective)
	allowed := math.FMA(0.2*math.Abs(half), math.Abs(a.slope)+math.Abs(b.slope), a.noise+b.noise)
	return math.Abs(surprise) <= allowed
}

// isKink reports whether two points that are not joined smoothly are so near that nothing can lie between them. The
// fit jumps where another minimum becomes the lowest. Near a pole of the target its standard
// error is no guide, but its size is.
func isKink(a, b *Point) bool {
	step, unit := math.Abs(b.Value-a.Value), min(a.Unit, b.Unit)
	return step <= 1e-3*unit && step <= 0.1*max(math.Abs(a.Value), 1e-3*math.Abs(a.Gap))
}

// roundest returns the number with the fewest digits between two others, since an edge is often 0 or 1.
func roundest(a, b float64) float64 {
	low, high := min(a, b), max(a, b)
	if low <= 0 && high >= 0 {
		return 0
	}
	for digits := range 4 {
		x, _ := strconv.ParseFloat(strconv.FormatFloat((a+b)/2, 'e', digits, 64), 64)
		if low <= x && x <= high {
			return x
		}
	}
	return a
}
