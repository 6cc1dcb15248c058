package interval

import (
	"cmp"
	"errors"
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/numeric/root"
)

// A Side is an end of an interval, or where a value lies relative to it.
type Side int

const (
	Below Side = iota - 1
	Inside
	Above
)

func (s Side) Sign() float64 { return float64(s) }

var BothSides = []Side{Below, Above}

// Sides lists the limits that are to be found.
func (t Tails) Sides() []Side {
	switch t {
	case LowerOnly:
		return BothSides[:1]
	case UpperOnly:
		return BothSides[1:]
	}
	return BothSides
}

func (in *Interval) Limit(s Side) *float64 {
	if s == Below {
		return &in.Lower
	}
	return &in.Upper
}

// A Locator is a method that can test one value without finding its limits.
type Locator interface {
	FindsLimits() bool
	Locate(dst *Interval, target int, level, value float64) (Side, error)
}

// The precision and the range of a search for a limit, in standard errors.
const Precision, Horizon = 1e-6, fit.Horizon

// A Search finds where a test starts to reject.
type Search struct {
	Estimate, Se float64
	Side         Side
	Newton       bool    // the excess is an estimate of the distance past the limit
	Scan         float64 // the longest step, in standard errors, or 0
}

// An Excess says how far the statistic at a value is beyond its critical value. The test rejects where it is positive.
type Excess func(value float64) (float64, error)

var (
	errStatistic = errors.New("the statistic or its critical value is not finite at a trial value")
	// errIndirect stops a search in long strides, and calls for a walk.
	ErrIndirect = errors.New("the fit does not change smoothly")
)

// Limit returns the first rejection that long strides from the estimate meet. If the
// estimate itself is rejected, the limit lies on its other side, at the first value accepted.
func (s Search) Limit(atEstimate, guess float64, f Excess) (float64, error) {
	if math.IsNaN(atEstimate) {
		return 0, boot.ErrTooFew
	}
	direction, atEstimate, f := s.orient(atEstimate, f)
	finder := root.Search{Newton: s.Newton, Stride: s.Scan, Tolerance: Precision, Limit: Horizon}
	return crossing(finder, s.Estimate, direction*s.Se, atEstimate, max(guess, 0.01), f)
}

// orient returns the direction in which the limit lies, and an excess that is not positive at the estimate.
func (s Search) orient(atEstimate float64, f Excess) (direction, start float64, oriented Excess) {
	if atEstimate <= 0 {
		return s.Side.Sign(), atEstimate, f
	}
	return -s.Side.Sign(), -atEstimate, func(value float64) (float64, error) {
		x, err := f(value)
		return -x, err
	}
}

// crossing finds a root at start + unit·distance. A trial that fails sends the search back,
// since the root may be nearer. If it is not, the failure stands.
func crossing(finder root.Search, start, unit, atStart, guess float64, f Excess) (float64, error) {
	var failure error
	failedAt := math.Inf(1)
	finder.F = func(distance float64) float64 {
		x, err := f(math.FMA(distance, unit, start))
		if err == nil && !math.IsNaN(x) {
			return x
		}
		failure, failedAt = cmp.Or(err, errStatistic), distance
		if err == ErrIndirect {
			return math.NaN()
		}
		return math.Inf(1)
	}
	distance := finder.First(atStart, guess)
	if failure == ErrIndirect || failedAt-distance <= 2*finder.Tolerance {
		return 0, failure
	}
	return math.FMA(distance, unit, start), nil
}

// WarnIfUndercut warns if a restricted fit shows the estimates not to be the best one.
func (in *Interval) WarnIfUndercut(r *fit.Restriction, p *fit.Point) {
	if r.Undercuts(p) {
		in.Warn("a restricted fit is better than the estimates, so these are only a local minimum; try another start")
	}
}

// Unreached rejects a value that the target cannot take, and passes other errors on.
func Unreached(err error, value, estimate float64) (Side, error) {
	if errors.Is(err, fit.ErrUnreachable) {
		return Side(math.Copysign(1, value-estimate)), nil
	}
	return Inside, err
}
