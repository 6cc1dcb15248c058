package methods

import (
	"errors"
	"math"

	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/script"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/interpreter"
	"mcrun/internal/input/keys"
)

func init() {
	const summary = "your own function f(data, level, params), in R or Python"
	setup.AddMethod(script.Kind, summary, newScripted, setup.Unstudentised, setup.StandsAlone)
}

// scripted takes its limits from a function, and its estimate and standard error too if that gives them.
type scripted struct{ *setup.Script }

func newScripted(_ keys.Keys, s *setup.Setup) interval.Method {
	return scripted{s.Script(interpreter.Method, 2, "lower", "upper", "estimate", "se")}
}

func (m scripted) Interval(dst *interval.Interval, target int, level float64) error {
	var x [4]float64
	if err := m.Numbers(x[:], target, level, math.NaN(), dst.Warn); err != nil {
		return err
	}
	dst.Lower, dst.Upper = x[0], x[1]
	if !math.IsNaN(x[2]) {
		dst.Estimate, dst.StdErr = x[2], math.NaN()
	}
	if !math.IsNaN(x[3]) {
		dst.StdErr = x[3]
	}
	if math.IsInf(dst.Estimate, 0) || dst.StdErr < 0 || math.IsInf(x[3], 0) {
		return errScriptEstimate
	}
	return checkLimits(dst)
}

var errScriptEstimate = errors.New("the script's estimate or standard error is infinite, or the latter is negative")
