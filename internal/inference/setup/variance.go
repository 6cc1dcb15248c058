package setup

import (
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/keys"
)

// fitFor returns the model under the variance that a method's table asks for, or that its scheme needs.
func (s *Shared) fitFor(k *keys.Reader, traits Trait) *SharedFit {
	f := s.Fits[0]
	hasRule := s.modelKeys.Asked("variance")
	if s.Broken {
		k.Get("variance") // which may be right
	} else if hasRule && (k.Has("variance") || slices.ContainsFunc(sandwich.Keys, written(k))) {
		f = s.fitUnder(k, k.Get("variance"))
	}
	for _, key := range sandwich.Keys {
		if s.Broken && written(k)(key) {
			k.Get(key)
		}
	}
	k.Record("variance", f.variance)
	if f.varianceIs(sandwich.Sample) && f.Sandwich().Model.Pooled == nil {
		k.Record("variance", "") // as stored results have these models' default
	}
	if s.Broken || !hasRule {
		return f
	}
	reason := needsSandwich(k.Detached(), traits, f)
	if reason == "" {
		return f
	}
	if k.Has("variance") && !k.Detached().Is("resample", "score") { // Davidson and MacKinnon's form, on request
		k.Warn("variance", fmt.Sprintf(
			`%s and the sample by %s, so this holds only if the errors have one variance; "hc0" suits both`,
			reason, f.variance))
		return f
	}
	if k.Has("variance") || s.modelKeys.Has("variance") {
		k.Warn("variance", fmt.Sprintf(
			`%s, so the sample's variance is "hc0" too, and not %s; variance = "hc0" on this method silences this`,
			reason, f.variance))
	}
	return s.fitUnder(k, keys.Literal(`"hc0"`, ""))
}

func written(k *keys.Reader) func(key string) bool {
	return func(key string) bool { return k.Table.Get(key) != nil }
}

// fitUnder takes from a method's table the variance's keys, and from the model's those that it lacks.
// The variance is the model's if it is nil.
func (s *Shared) fitUnder(k *keys.Reader, variance *keys.Value) *SharedFit {
	table := s.modelKeys.Table
	if variance != nil {
		table = table.With("variance", variance)
	}
	for _, key := range sandwich.Keys {
		if written(k)(key) {
			table = table.With(key, k.Table.Get(key))
		}
	}
	merged := k.Reader(table, k.Name)
	f := s.addFit(merged)
	for _, key := range sandwich.Keys {
		if !merged.Asked(key) {
			continue
		}
		k.Get(key)
		if !written(k)(key) {
			s.modelKeys.Get(key)
		}
	}
	for name, value := range merged.Settings {
		if f.Serial() && (slices.Contains(sandwich.Keys, name) || strings.HasPrefix(name, "parameter ")) {
			k.Record(name, value)
		}
	}
	return f
}

// needsSandwich says why the fit's variance would not match the one that studentises a method's draws, if it would not.
func needsSandwich(k *keys.Reader, traits Trait, f *SharedFit) (reason string) {
	matches := f.varianceIs(sandwich.HC0) || f.varianceIs(sandwich.Sample)
	switch {
	case f.Resampling.Influence == nil || matches || traits.has(Unstudentised):
		return ""
	case k.Is("resample", "score"):
		return "the score scheme studentises its draws by a sandwich"
	case traits.has(ResamplesScores) && k.Is("resample", "pairs") && f.Resampling.Additive() && !f.robust():
		return "resampled rows of the estimating function are studentised by a sandwich"
	}
	return ""
}

// robust reports whether the variance is a sandwich that the spec chose.
func (f *SharedFit) robust() bool {
	if f.Sandwich() == nil || f.Sandwich().Pooled() {
		return false
	}
	return f.Resampling.Additive() || !f.varianceIs(sandwich.Sample)
}

func (f *SharedFit) varianceIs(kind string) bool {
	return f.Sandwich() != nil && f.Sandwich().Kind == kind
}
