package methods

import (
	"cmp"
	"errors"
	"math"

	"mcrun/internal/root"
	"mcrun/methods/internal/boot"
	"mcrun/methods/internal/fit"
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
const precision, horizon = 1e-6, 1e6

// A search finds where a test starts to reject.
type search struct {
	estimate, se float64
	side         side
	newton       bool    // the excess is an estimate of the distance past the limit
	scan         float64 // the longest step, in standard errors, or 0
}

// limit returns the first value met, going out from the estimate, at which the
// excess of the statistic over its critical value is positive, or that the
// target cannot take. If the estimate itself is rejected, the limit lies on its
// other side, at the first value accepted.
//
// A trial that fails sends the search back, since the limit may be nearer. If it is not, the failure stands.
func (s search) limit(dst *Interval, atEstimate, guess float64, excess func(value float64) (float64, error)) (float64, error) {
	if math.IsNaN(atEstimate) {
		return 0, boot.ErrTooFew
	}
	turn := 1.0
	if atEstimate > 0 {
		turn = -1
	}
	var failure error
	failedAt := math.Inf(1)
	value := func(distance float64) float64 { return math.FMA(distance, turn*s.side.sign()*s.se, s.estimate) }
	distance := root.Search{Newton: s.newton, Stride: s.scan, Tolerance: precision, Limit: horizon, F: func(distance float64) float64 {
		x, err := excess(value(distance))
		if err == nil && !math.IsNaN(x) {
			return turn * x
		}
		failure, failedAt = cmp.Or(err, errStatistic), distance
		return math.Inf(1)
	}}.First(turn*atEstimate, max(guess, 0.01))
	if failedAt-distance <= 2*precision {
		if !errors.Is(failure, fit.ErrUnreachable) {
			return 0, failure
		}
		dst.Warn("a limit is the edge of the values that the target can take")
	}
	return value(distance), nil
}

var errStatistic = errors.New("the statistic or its critical value is not finite at a trial value")

// unreached rejects a value that the target cannot take, and passes other errors on.
func unreached(err error, value, estimate float64) (side, error) {
	if errors.Is(err, fit.ErrUnreachable) {
		return side(math.Copysign(1, value-estimate)), nil
	}
	return inside, err
}
