package setup

import (
	"mcrun/internal/inference/interval"
)

// ReadCritical reads the key "critical".
func (s *Setup) ReadCritical() interval.Asymptotic {
	kind := s.Keys.Choice("critical", "normal", "normal", "t", interval.BellMcCaffrey)
	if kind == "t" && s.Fit.Sandwich() == nil {
		s.Refuse("critical", "Student's critical value needs a model with degrees of freedom")
	}
	if kind == interval.BellMcCaffrey {
		s.checkBellMcCaffrey()
	}
	return interval.Asymptotic{Of: s.Fit, Kind: kind}
}

func (s *Setup) checkBellMcCaffrey() {
	switch {
	case s.Fit.Variance == nil || s.Fit.Variance.Satterthwaite == nil:
		s.Refuse("critical", "Bell and McCaffrey's critical value needs a linear regression")
	case s.clustered():
		s.Keys.Warn("critical", `with clusters Bell and McCaffrey use the variance CR2, which mcrun lacks `+
			`("hc2" ignores clusters); these degrees of freedom are matched to the variance in use`)
	case s.shared.variance != `"hc2"`:
		s.Keys.Warn("critical", `Bell and McCaffrey pair their degrees of freedom with variance = "hc2"; `+
			`these are matched to the variance in use`)
	}
	s.RefusePrediction()
}
