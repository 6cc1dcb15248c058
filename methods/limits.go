package methods

import (
	"cmp"
	"errors"
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/numeric/root"
)

// A side is an end of an interval, or where a value lies relative to it.
type side int

const (
	below side = iota - 1
	inside
	above
)

func (s side) sign() float64 { return float64(s) }

var bothSides = []side{below, above}

// sides lists the limits that are to be found.
func (t tails) sides() []side {
	switch t {
	case lowerOnly:
		return bothSides[:1]
	case upperOnly:
		return bothSides[1:]
	}
	return bothSides
}

func (in *Interval) limit(s side) *float64 {
	if s == below {
		return &in.Lower
	}
	return &in.Upper
}

// A locator is a method that can test one value without finding its limits.
type locator interface {
	findsLimits() bool
	locate(dst *Interval, target int, level, value float64) (side, error)
}

// The precision and the range of a search for a limit, in standard errors.
const precision, horizon = 1e-6, fit.Horizon

// A search finds where a test starts to reject.
type search struct {
	estimate, se float64
	side         side
	newton       bool    // the excess is an estimate of the distance past the limit
	scan         float64 // the longest step, in standard errors, or 0
}

// An excess says how far the statistic at a value is beyond its critical value. The test rejects where it is positive.
type excess func(value float64) (float64, error)

var (
	errStatistic = errors.New("the statistic or its critical value is not finite at a trial value")
	// errIndirect stops a search in long strides, and calls for a walk.
	errIndirect = errors.New("the fit does not change smoothly")
)

// limit returns the first rejection that long strides from the estimate meet. If the
// estimate itself is rejected, the limit lies on its other side, at the first value accepted.
func (s search) limit(atEstimate, guess float64, f excess) (float64, error) {
	if math.IsNaN(atEstimate) {
		return 0, boot.ErrTooFew
	}
	direction, atEstimate, f := s.orient(atEstimate, f)
	finder := root.Search{Newton: s.newton, Stride: s.scan, Tolerance: precision, Limit: horizon}
	return crossing(finder, s.estimate, direction*s.se, atEstimate, max(guess, 0.01), f)
}

// orient returns the direction in which the limit lies, and an excess that is not positive at the estimate.
func (s search) orient(atEstimate float64, f excess) (direction, start float64, oriented excess) {
	if atEstimate <= 0 {
		return s.side.sign(), atEstimate, f
	}
	return -s.side.sign(), -atEstimate, func(value float64) (float64, error) {
		x, err := f(value)
		return -x, err
	}
}

// crossing finds a root at start + unit·distance. A trial that fails sends the search back,
// since the root may be nearer. If it is not, the failure stands.
func crossing(finder root.Search, start, unit, atStart, guess float64, f excess) (float64, error) {
	var failure error
	failedAt := math.Inf(1)
	finder.F = func(distance float64) float64 {
		x, err := f(math.FMA(distance, unit, start))
		if err == nil && !math.IsNaN(x) {
			return x
		}
		failure, failedAt = cmp.Or(err, errStatistic), distance
		if err == errIndirect {
			return math.NaN()
		}
		return math.Inf(1)
	}
	distance := finder.First(atStart, guess)
	if failure == errIndirect || failedAt-distance <= 2*finder.Tolerance {
		return 0, failure
	}
	return math.FMA(distance, unit, start), nil
}

// warnIfUndercut warns if a restricted fit shows the estimates not to be the best one.
func (in *Interval) warnIfUndercut(r *fit.Restriction, p *fit.Point) {
	if r.Undercuts(p) {
		in.Warn("a restricted fit is better than the estimates, so these are only a local minimum; try another start")
	}
}

// unreached rejects a value that the target cannot take, and passes other errors on.
func unreached(err error, value, estimate float64) (side, error) {
	if errors.Is(err, fit.ErrUnreachable) {
		return side(math.Copysign(1, value-estimate)), nil
	}
	return inside, err
}
