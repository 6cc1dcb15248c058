// Package setup gives a method or a test the fit and the bootstrap that its table describes, and refuses or warns of
// combinations that cannot work. The rules ask it when they are built; package suite then applies them.
package setup

import (
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

// A Setup gives a [Builder] the fit and the bootstrap that its table describes.
// Methods that describe the same ones share them.
type Setup struct {
	// Keys is the rule's table.
	Keys *keys.Reader
	// Fit is the model under the rule's variance. [Setup.StudentisedFit] and its like also check that it suits.
	Fit *fit.Fit

	cell      *Shared
	shared    *SharedFit      // which holds Fit
	bootstrap *boot.Bootstrap // the one last given
	rule      *rule
}

// A rule is what is known of the method or test that is being built, and of any that it builds on.
type rule struct {
	traits    Trait
	statistic boot.Statistic              // the one that it asked for, if any
	raise     func(level float64) float64 // if set, gives the level of each interval in a band
	permutes  bool                        // it can use permutations
}

func (s *Shared) newSetup(k *keys.Reader, traits Trait) *Setup {
	f := s.fitFor(k, traits)
	return &Setup{Keys: k, Fit: f.Fit, cell: s, shared: f, rule: &rule{traits: traits}}
}

// finish follows the builder.
func (s *Setup) finish() Used {
	if !s.cell.Broken && !s.Keys.Failed() {
		s.warnIgnored()
		s.warnSerialPanel()
	}
	return Used{Fit: s.shared, Bootstrap: s.bootstrap, StandsAlone: s.rule.traits.has(StandsAlone)}
}

// Declare adds a trait that depends on the rule's keys. It comes too late to change the choice of Fit.
func (s *Setup) Declare(t Trait) { s.rule.traits |= t }

// Retract takes one away.
func (s *Setup) Retract(t Trait) { s.rule.traits &^= t }

// OnData reports whether the rule is for one real sample, and not for an experiment.
func (s *Setup) OnData() bool { return s.cell.Mode == OnData }

// ForParameter returns a setup whose one target is the parameter that the targets of s depend on.
func (s *Setup) ForParameter(param int) *Setup {
	f := s.cell.fitOfParameter(s.shared, param)
	return &Setup{Keys: s.Keys, Fit: f.Fit, cell: s.cell, shared: f, rule: s.rule}
}

// BuildAnother builds from a table a method that this one builds on.
func (s *Setup) BuildAnother(k *keys.Reader, name string) interval.Method {
	inner := &Setup{Keys: k, Fit: s.Fit, cell: s.cell, shared: s.shared, rule: s.rule}
	return methods.Get(name).build(k, inner)
}

// Share returns the one value that all methods on this fit have under an id. The first to ask builds it.
func Share[T any](s *Setup, id string, build func() *T) *T {
	procedure, ok := s.shared.procedures[id].(*T)
	if !ok {
		procedure = build()
		s.shared.procedures[id] = procedure
	}
	return procedure
}

// Refuse reports a combination that cannot work, unless the model is wrong in itself.
func (s *Setup) Refuse(key, reason string) {
	if !s.cell.Broken {
		s.Keys.Fail(key, reason)
	}
}

// RefusePrediction refuses the spec if a target is a prediction.
func (s *Setup) RefusePrediction() {
	if s.Fit.Targets.AnyPredicts() {
		s.Refuse("kind", "a prediction has intervals only by wald, normal, percentile, basic and percentile-t")
	}
}

// NeedCovariances refuses the spec unless the targets' variances come from one matrix.
func (s *Setup) NeedCovariances(key string) {
	if !s.Fit.Quadratic() && s.Fit.Sandwich() == nil {
		s.Refuse(key, `this needs covariances, so the model's function must return "vcov"`)
	} else if !s.Fit.Quadratic() {
		s.Refuse(key, "this needs one covariance matrix, and the variance is fitted to each target; "+
			`use "hc0", or "newey-west" with a number as its bandwidth and no prewhitening`)
	}
}

// StudentisedFit returns the fit, and refuses the spec unless every target has a standard error.
func (s *Setup) StudentisedFit() *fit.Fit {
	for i, target := range s.Fit.Names {
		if !s.Fit.HasStdErr(i) && (s.shared.Parent != nil || s.cell.Chosen(s.Keys, i)) {
			s.Refuse("kind", "this method needs a standard error, and the model has none for "+target)
		}
	}
	s.warnDefaultVariance()
	return s.Fit
}

// Compile sets the outputs of a rule's expressions, and checks the model for what they read.
func (s *Setup) Compile(e *fit.Expression, outputs ...*expr.Node) {
	e.Compile(outputs...)
	s.cell.use.Series = s.cell.use.Series || e.Ordered
	s.cell.usesClusters = s.cell.usesClusters || e.ReadsColumns()
	if e.Reads(e.StdErr) {
		s.StudentisedFit()
	}
}

// RestrictedFit returns the fit, and refuses the spec unless the model can be fitted under a null.
func (s *Setup) RestrictedFit() *fit.Fit {
	s.RefusePrediction()
	s.warnDefaultVariance()
	if !s.Fit.Restricts() {
		s.Refuse("kind", "this method needs restricted estimates, and the model has no artificial regression "+
			"to find them")
	}
	return s.Fit
}

// ScoreFit is RestrictedFit for the LM statistic.
func (s *Setup) ScoreFit() *fit.Fit {
	if s.Fit.Restricts() && s.Fit.Regression.NoStatistics {
		s.Refuse("kind", `this model has no LM or LR statistic; "klm" and "clr" take their places`)
	}
	return s.RestrictedFit()
}

// LikelihoodFit is RestrictedFit for the LR statistic, which compares objectives.
func (s *Setup) LikelihoodFit() *fit.Fit {
	s.rule.statistic = boot.LR
	bootstrapped := s.Keys.Table.Get("resample") != nil // Has would make it a known key
	switch {
	case s.Fit.Moments != nil && !s.Fit.Moments.Efficient():
		s.Refuse("kind", `the rise in a GMM objective is χ² only with weight = "two-step", or for a HAC variance "hac"`)
	case s.clustered() && !bootstrapped:
		s.Keys.Warn("kind", "the LR statistic ignores the clusters, whatever the variance; the LM statistic need not")
	}
	return s.ScoreFit()
}

// InstrumentedFit returns the fit, and refuses the spec unless the model has exactly one endogenous regressor.
func (s *Setup) InstrumentedFit() *fit.Fit {
	if s.Fit.Instrumented == nil || len(s.Fit.Instrumented.Endogenous()) != 1 && s.cell.source.Pilot != nil {
		s.Refuse("kind", `this needs the model "iv" with one endogenous regressor; "gmm" tests several together`)
	}
	if s.Fit.Sandwich() != nil && s.Fit.Sandwich().Adapts() {
		s.Refuse("kind", "this statistic needs a stated bandwidth, such as bandwidth = 5, and no prewhitening")
	}
	s.warnDefaultVariance()
	return s.Fit
}

// EndogenousFit is InstrumentedFit for a rule whose target must be that regressor's coefficient.
func (s *Setup) EndogenousFit() *fit.Fit {
	f := s.InstrumentedFit()
	for i, label := range f.Labels {
		isIt := slices.Contains(f.Instrumented.Endogenous(), f.Targets.Parameter(i))
		if !isIt && s.cell.Chosen(s.Keys, i) && s.cell.source.Pilot != nil {
			s.Refuse(
				"kind",
				"this is for the endogenous regressor's coefficient, and not for "+label+`; the key "target" chooses`,
			)
		}
	}
	return f
}

// MomentFit returns the fit, and refuses the spec unless the model is of moments of independent rows.
func (s *Setup) MomentFit(statistic boot.Statistic) *fit.Fit {
	switch {
	case s.Fit.Moments == nil:
		s.Refuse("kind", "this needs a model of moment conditions")
	case s.Fit.Serial() && !(statistic == boot.J && s.Fit.Moments.Efficient()):
		s.Refuse("kind", `this statistic takes the rows to be independent; `+
			`with a HAC variance use "wald" or "lm", or "j" with weight = "hac"`)
	case s.clustered():
		s.Refuse("kind", `this statistic takes the rows to be independent; with clusters use "wald" or "lm"`)
	}
	return s.Fit
}

// PercentileTails reads the key "tails" for an interval that has no symmetric form.
func (s *Setup) PercentileTails() interval.Tails {
	t := interval.ReadTails(s.Keys)
	if t == interval.Symmetric {
		s.Keys.Fail("tails", `this interval has no symmetric form; expected "equal", "lower" or "upper"`)
	}
	return t
}
