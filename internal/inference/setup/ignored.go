package setup

import (
	"fmt"
	"regexp"
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/keys"
)

// This file warns of keys that are accepted, and that the rest of the spec leaves with nothing to do.

// isSet reports whether a key is written and has been read. Unlike Has, it does not make the key a known one.
func isSet(k *keys.Reader, key string) bool { return k.Asked(key) && k.Table.Get(key) != nil }

// warnIgnored looks at a method or test once it is built.
func (s *Setup) warnIgnored() {
	k := s.Keys
	traits := s.rule.traits
	if s.Fit.Sandwich() != nil && s.Fit.Sandwich().ByCluster || traits.has(Jackknifes) {
		s.cell.usesClusters = true
	}
	if s.rule.statistic == boot.LR {
		s.warnLikelihoodRatio()
	} else if isSet(k, "variance") && !s.usesVariance() && s.shared.variance != s.cell.Fits[0].variance {
		k.Warn("variance", `this method uses no standard error of the model's, so the variance changes no limit or `+
			`P value; "percentile-t" and the "wald" test use one`)
	}
	if isSet(k, "rate") && traits.has(Pivotal) {
		k.Warn("rate", "a studentised statistic needs no rescaling, so the rate changes no limit or P value")
	}
	if isSet(k, "scan") && k.Settings["limits"] == "false" && !s.OnData() {
		k.Warn("scan", "with limits = false there is no search, so this has no effect")
	}
	if isSet(k, "steps") && s.takesOneStep() {
		k.Warn("steps", "one step solves this linear problem exactly, so this has no effect")
	}
	if traits.has(ResamplesScores) {
		for _, key := range []string{"recentre", "design", "start"} {
			if isSet(k, key) {
				k.Warn(key, "this method resamples scores and builds no samples, so this has no effect")
			}
		}
	}
}

// usesVariance reports whether the key variance can change a method's result.
func (s *Setup) usesVariance() bool {
	if s.targetsErrorCovariance() { // whose divisor it sets
		return true
	}
	return !s.rule.traits.has(Unstudentised | IgnoresVariance)
}

// warnLikelihoodRatio warns that the LR statistic has no robust form.
func (s *Setup) warnLikelihoodRatio() {
	usual := sandwich.Classical
	if s.Fit.Moments != nil {
		usual = sandwich.Sample
	}
	advice := fmt.Sprintf("the LM statistic uses it, and variance = %q on this method silences this", usual)
	bootstrapped := s.Keys.Asked("draws")
	switch {
	case s.clustered() && !bootstrapped: // LikelihoodFit has warned
	case s.Fit.Moments != nil && s.Fit.Serial(): // the weight has it
	case s.shared.robust() && bootstrapped:
		s.Keys.Warn("variance", fmt.Sprintf("the LR statistic ignores variance = %s, so it is no more robust than "+
			"its bootstrap scheme; %s", s.shared.variance, advice))
	case s.shared.robust():
		s.Keys.Warn("variance", fmt.Sprintf("the LR statistic ignores variance = %s, and is χ² only if the errors "+
			"are independent and as the model assumes; %s", s.shared.variance, advice))
	case isSet(s.Keys, "variance") && s.shared.variance == `"ml"` && s.cell.Fits[0].variance != `"ml"`:
		s.Keys.Warn("variance", "the LR statistic uses no variance, so this changes no limit or P value")
	}
}

// takesOneStep reports whether a statistic's fit to a bootstrap sample is a linear problem.
func (s *Setup) takesOneStep() bool {
	if !s.Fit.Linear() {
		return false
	}
	if !s.rule.statistic.Restricted() {
		return true
	}
	for i := range s.Fit.Names {
		if !s.Fit.Targets.Affine(i) {
			return false
		}
	}
	return true
}

// WarnIgnoredModelKeys warns of those that no method or target uses.
func (s *Shared) WarnIgnoredModelKeys() {
	if s.Broken || s.modelKeys.Mistakes.Err() != nil {
		return
	}
	k := s.modelKeys
	f := s.Fits[0]
	if f.Prediction != nil && isSet(k, "at") && !slices.ContainsFunc(s.Targets, usesPoint.MatchString) {
		k.Warn("at", `no target is "fitted" or "prediction", so this has no effect`)
	}
	usesLeverage := func(f *SharedFit) bool {
		return slices.ContainsFunc([]string{"hc2", "hc3", "hc4", "cr2", "cr3"}, f.varianceIs)
	}
	if isSet(k, "leverage") && !slices.ContainsFunc(s.Fits, usesLeverage) {
		k.Warn("leverage", `no variance uses the leverages; "hc2" to "hc4", "cr2" and "cr3" do`)
	}
	silenced := isSet(k, "variance") && (f.varianceIs(sandwich.Classical) || f.varianceIs(sandwich.Sample))
	if f.Clusters() != nil && !silenced && !s.usesClusters {
		k.Warn("cluster", `no method uses the clusters; variance = "cluster" does, as do "wild" and "pairs"`)
	}
}

var usesPoint = regexp.MustCompile(`\b(fitted|prediction)\b`)
