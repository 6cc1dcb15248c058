package setup

import (
	"mcrun/internal/inference/interval"
)

// ReadCritical reads the key "critical".
func (s *Setup) ReadCritical() interval.Asymptotic {
	k, f := s.Keys, s.Fit.Fit
	a := interval.Asymptotic{Of: f, Kind: k.Choice("critical", "normal", "normal", "t", interval.BellMcCaffrey)}
	switch {
	case a.Kind == "t" && f.Sandwich() == nil:
		s.Refuse("critical", "Student's critical value needs a model with degrees of freedom")
	case a.Kind != interval.BellMcCaffrey:
	case f.Variance == nil || f.Variance.Satterthwaite == nil:
		s.Refuse("critical", "Bell and McCaffrey's critical value needs a linear regression")
	case s.clustered():
		k.Warn("critical", `with clusters Bell and McCaffrey use the variance CR2, which mcrun lacks ("hc2" ignores clusters); these degrees of freedom are matched to the variance in use`)
	case s.Fit.variance != `"hc2"`:
		k.Warn("critical", `Bell and McCaffrey pair their degrees of freedom with variance = "hc2"; these are matched to the variance in use`)
	}
	if a.Kind == interval.BellMcCaffrey {
		s.RefusePrediction()
	}
	return a
}
