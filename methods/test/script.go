package test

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
	const summary = "your own function f(data, params), in R or Python, which gives a P value"
	setup.AddTest(script.Kind, summary, func(_ keys.Keys, s *setup.Setup) interval.Test {
		return scripted{s.Script(interpreter.Test, 1, "p_value", "statistic")}
	}, setup.Unstudentised, setup.StandsAlone)
}

var errPValue = errors.New("the script's P value is not a number from 0 to 1")

type scripted struct{ *setup.Script }

func (scripted) About() interval.Subject { return interval.EachTarget }

// DefaultNull says that the function may have a null of its own.
func (scripted) DefaultNull() (fallback float64, needed bool) { return math.NaN(), false }

func (m scripted) Decide(dst *interval.Decision, target int, nulls []float64, _ float64) error {
	var x [2]float64
	if err := m.Numbers(x[:], target, 0, nulls[0], dst.Warn); err != nil {
		return err
	}
	if !(x[0] >= 0 && x[0] <= 1) {
		return errPValue
	}
	dst.P, dst.Statistic = x[0], x[1]
	return nil
}
