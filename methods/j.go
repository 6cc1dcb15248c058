package methods

import (
	"errors"

	"mcrun/dgp"
	"mcrun/internal/inference/boot"
)

func init() {
	testKinds.Add("j", "Hansen's test of the overidentifying restrictions", newJ)
}

var errExact = errors.New("the moments only just identify the parameters, so there is nothing to test")

// hansen is J = n·ḡ(θ̂)′Wḡ(θ̂), with the two-step weight. Its bootstrap minimises the recentred moments anew.
type hansen struct {
	asymptotic
	null *boot.Null // nil if the test is asymptotic
}

func newJ(_ dgp.Keys, s *Setup) test {
	f := s.momentFit()
	if m := f.Moments; m != nil && !m.Efficient() {
		s.refuse("kind", `J is χ² only with weight = "two-step"`)
	} else if m != nil && m.Conditions() == len(f.Params) {
		s.refuse("kind", errExact.Error())
	}
	return &hansen{asymptotic{of: f}, s.momentBootstrap(boot.J)}
}

func (*hansen) about() subject { return theModel }

func (m *hansen) decide(dst *decision, _ int, _ []float64, level float64) error {
	moments := m.of.Moments
	j, df := moments.Overidentification()
	if dst.statistic = j; df < 1 {
		return errExact
	}
	if m.null != nil {
		return dst.compareMoments(m.null, m.of.Params, level)
	}
	m.compareChiSquare(dst, df, level)
	return nil
}
