package test

import (
	"math"

	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.AddTest("first-stage", "the F test that the excluded instruments are irrelevant", newFirstStage)
}

// firstStage uses the model's variance.
type firstStage struct{ interval.Asymptotic }

func newFirstStage(_ keys.Keys, s *setup.Setup) interval.Test {
	return &firstStage{interval.Asymptotic{Of: s.InstrumentedFit()}}
}

func (*firstStage) About() interval.Subject { return interval.TheModel }

func (m *firstStage) Decide(dst *interval.Decision, _ int, _ []float64, level float64) error {
	form, err := m.Of.Instrumented.ReducedForm()
	if err != nil {
		return err
	}
	instruments := float64(len(form.X))
	dst.Statistic = instruments * m.Of.Diagnostics["first_stage_f"]()
	if math.IsNaN(dst.Statistic) {
		return interval.ErrSingular
	}
	return m.CompareF(dst, instruments, form.Freedom, level)
}
