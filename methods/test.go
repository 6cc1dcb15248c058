package methods

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"mcrun/dgp"
	"mcrun/internal/input/registry"
	"mcrun/internal/link"
)

// A test gives a P value for "target = nulls[0]", or for all the targets at their nulls.
type test interface {
	decide(dst *decision, target int, nulls []float64, level float64) error
	about() subject
}

// A subject is what a test is of. All but the first give one outcome, however many targets there are.
type subject int

const (
	eachTarget subject = iota
	allTargets
	allParameters
	theModel // which has no null to choose
)

// A decision has the range of the statistic that the test accepts, as its limits.
type decision struct {
	Interval
	statistic, p float64
}

var testKinds = registry.New[func(k dgp.Keys, s *Setup) test](registry.Test)

// readNulls returns the values to test, or nil for the truth.
func (s *suite) readNulls(k dgp.Keys, about subject) []float64 {
	names := s.targets
	if about == theModel {
		return nil
	} else if about == allParameters {
		names = s.fits[0].Model.Parameters()
	}
	if s.mode == link.OnData {
		k.Require("null", "the value to test, since real data have no known truth")
	}
	nulls := k.Floats("null")
	if len(nulls) == 1 {
		return slices.Repeat(nulls, len(names))
	} else if nulls != nil && len(nulls) != len(names) && !s.broken {
		k.Fail("null", fmt.Sprintf("expected one value, or one for each of %s", strings.Join(names, ", ")))
	}
	return nulls
}

// rejects applies P < α, so that the rounding of 1 − level decides nothing.
func rejects(p, level float64) bool { return p < 1-level-1e-13 }

// pValue combines the probabilities of the two tails.
func (t tails) pValue(low, high float64) float64 {
	switch t {
	case lowerOnly:
		return high
	case upperOnly:
		return low
	}
	return math.Min(1, 2*min(low, high))
}
