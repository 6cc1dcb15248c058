package test

import (
	"errors"
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.AddTest("j", "Hansen's test of the overidentifying restrictions", newJ, setup.Pivotal, setup.IgnoresVariance)
}

var errExact = errors.New("the moments only just identify the parameters, so there is nothing to test")

var errPerfect = errors.New("degenerate: the fit is perfect, so the moments have no variance")

// hansen is J = n·ḡ(θ̂)′Wḡ(θ̂), with the two-step weight. Its bootstrap minimises the recentred moments anew.
type hansen struct {
	interval.Asymptotic
	null *boot.Null // nil if the test is asymptotic
}

func newJ(_ keys.Keys, s *setup.Setup) interval.Test {
	f := s.MomentFit(boot.J)
	if m := f.Moments; m != nil && !m.Efficient() {
		s.Refuse("kind", `J is χ² only with weight = "two-step"`)
	} else if m != nil && m.Conditions() == len(f.Params) {
		s.Refuse("kind", errExact.Error())
	}
	return &hansen{Asymptotic: interval.Asymptotic{Of: f}, null: s.MomentBootstrap(boot.J)}
}

func (*hansen) About() interval.Subject { return interval.TheModel }

func (m *hansen) Decide(dst *interval.Decision, _ int, _ []float64, level float64) error {
	j, df := m.Of.Moments.Overidentification()
	if math.IsNaN(j) {
		return errPerfect
	}
	dst.Statistic = j
	if df < 1 {
		return errExact
	}
	if m.null != nil {
		return dst.CompareMoments(m.null, m.Of.Params, level)
	}
	if m.Of.Cosine() { // S has so many terms, which makes J a Hotelling's T²
		return m.CompareWald(dst, df, m.Of.Sandwich().FreedomFor(m.Of.Gradient(0)), level)
	}
	m.CompareChiSquare(dst, df, level)
	return nil
}
