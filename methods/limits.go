package methods

import (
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

// searchLimit returns the first value, going out from the estimate, at which
// excess turns positive. A value that the target cannot take is rejected. If the
// estimate itself is rejected, the limit lies on its other side, at the first value accepted.
func searchLimit(estimate, se float64, s side, atEstimate, guess float64, excess func(value float64) (float64, error)) (float64, error) {
	turn := 1.0
	if atEstimate > 0 {
		turn = -1
	}
	unit := turn * s.sign() * se
	failure := boot.ErrTooFew // the only cause of a NaN without an error
	if math.IsNaN(atEstimate) {
		return 0, failure
	}
	distance := root.First(func(distance float64) float64 {
		x, err := excess(math.FMA(distance, unit, estimate))
		if errors.Is(err, fit.ErrUnreachable) {
			return math.Inf(1)
		} else if err != nil {
			failure = err
			return math.NaN()
		}
		return turn * x
	}, turn*atEstimate, max(guess, 0.01), precision, horizon)
	if math.IsNaN(distance) {
		return 0, failure
	}
	return math.FMA(distance, unit, estimate), nil
}
