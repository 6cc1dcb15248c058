// Package setup gives a method or a test the fit and the bootstrap that its table describes, and refuses or warns of
// combinations that cannot work. The rules ask it when they are built; package suite then applies them.
package setup

import (
	"fmt"
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/resample"
	"mcrun/internal/input/keys"
)

const MaxDraws = 10_000_000

// A Setup gives a [Builder] the fit and the bootstrap that its table describes.
// Methods that describe the same ones share them.
type Setup struct {
	Shared *Shared
	Keys   *keys.Reader
	Fit    *Fit
	used   *boot.Bootstrap
}

// NewSetup returns that of a method's or a test's table.
func (s *Shared) NewSetup(k *keys.Reader, kind string) *Setup {
	return &Setup{Shared: s, Keys: k, Fit: s.fitFor(k, kind)}
}

// Another returns a setup for a method that this one builds on.
func (s *Setup) Another(k *keys.Reader, f *Fit) *Setup {
	return &Setup{Shared: s.Shared, Keys: k, Fit: f}
}

// Finish follows the builder, and returns the bootstrap that it used, if any.
func (s *Setup) Finish(kind string) *boot.Bootstrap {
	if !s.Shared.Broken && !s.Keys.Failed() {
		s.warnIgnored(kind)
	}
	return s.used
}

// Share returns the one value that all methods on this fit have under an id. The first to ask builds it.
func Share[T any](s *Setup, id string, build func() *T) *T {
	procedure, ok := s.Fit.procedures[id].(*T)
	if !ok {
		procedure = build()
		s.Fit.procedures[id] = procedure
	}
	return procedure
}

// Refuse reports a combination that cannot work, unless the model is wrong in itself.
func (s *Setup) Refuse(key, reason string) {
	if !s.Shared.Broken {
		s.Keys.Fail(key, reason)
	}
}

func (s *Setup) StudentisedFit() *fit.Fit {
	for i, target := range s.Fit.Names {
		if !s.Fit.HasStdErr(i) {
			s.Refuse("kind", "this method needs a standard error, and the model has none for "+target)
		}
	}
	s.doubtVariance()
	return s.Fit.Fit
}

func (s *Setup) RestrictedFit() *fit.Fit {
	s.RefusePrediction()
	s.doubtVariance()
	if !s.Fit.Restricts() {
		s.Refuse("kind", "this method needs restricted estimates, and the model has no artificial regression to find them")
	}
	return s.Fit.Fit
}

// LikelihoodFit is restrictedFit for a statistic that compares objectives.
func (s *Setup) LikelihoodFit() *fit.Fit {
	if m := s.Fit.Moments; m != nil && !m.Efficient() {
		s.Refuse("kind", `the rise in a GMM objective is χ² only with weight = "two-step"`)
	} else if s.clustered() && s.Keys.Table.Get("resample") == nil { // Has would make it a known key
		s.Keys.Warn("kind", "the LR statistic ignores the clusters, whatever the variance; the LM statistic need not")
	}
	return s.RestrictedFit()
}

func (s *Setup) MomentFit() *fit.Fit {
	if s.Fit.Moments == nil {
		s.Refuse("kind", "this needs a model of moment conditions")
	} else if s.clustered() {
		s.Refuse("kind", `this statistic takes the rows to be independent; with clusters use "wald" or "lm"`)
	}
	return s.Fit.Fit
}

// MomentBootstrap returns nil for an asymptotic test.
func (s *Setup) MomentBootstrap(statistic boot.Statistic) *boot.Null {
	if !s.Keys.Has("resample") {
		return nil
	} else if s.Keys.Is("resample", "score") {
		s.Refuse("resample", `this test resamples the moments themselves; use "pairs"`)
	}
	return s.BootstrapFor(interval.LowerOnly, false).UnderNull(boot.Null{Statistic: statistic})
}

func (s *Setup) RefusePrediction() {
	if s.Fit.Targets.AnyPredicts() {
		s.Refuse("kind", "a prediction has intervals only by wald, normal, percentile, basic and percentile-t")
	}
}

// Summarise reads the size of a nested bootstrap.
func (s *Setup) Summarise(b *boot.Bootstrap, fallback int, reduce func(target int, outer float64, inner *boot.Draws) float64) *boot.Summary {
	draws := s.Keys.Int("inner_draws", fallback, 2, MaxDraws)
	if s.RefusePrediction(); b.RefusesNest(draws) != "" {
		s.Refuse("resample", b.RefusesNest(draws))
	}
	return b.Summarise(draws, reduce)
}

// UnderNull reads how to bootstrap a statistic from the restricted estimates.
func (s *Setup) UnderNull(t interval.Tails, statistic boot.Statistic) (n *boot.Null, fastDouble bool) {
	b, restricted := s.BootstrapFor(t, true), false
	if s.Fit.Resampling.ResidualsAt != nil {
		fallback := map[bool]string{false: "unrestricted", true: "restricted"}[b.Scheme().Wild != nil]
		restricted = s.Keys.Choice("residuals", fallback, "unrestricted", "restricted") == "restricted"
	}
	if fastDouble = s.Keys.Bool("fast_double", false); fastDouble && b.RefusesNest(1) != "" {
		s.Refuse("fast_double", b.RefusesNest(1))
	}
	return s.null(b, boot.Null{Statistic: statistic, Steps: s.Keys.Int("steps", 4, 1, 50), Restricted: restricted}), fastDouble
}

// AboutEstimate reads how to bootstrap a statistic from the estimates, which are then the null.
func (s *Setup) AboutEstimate(t interval.Tails, statistic boot.Statistic) *boot.Null {
	n := boot.Null{Statistic: statistic}
	if statistic == boot.LM || statistic == boot.LR {
		n.Steps = s.Keys.Int("steps", 4, 1, 50)
	}
	return s.null(s.BootstrapFor(t, false), n)
}

func (s *Setup) null(b *boot.Bootstrap, n boot.Null) *boot.Null {
	moments := s.Fit.Moments != nil
	if (n.Statistic == boot.LM || n.Statistic == boot.LR) && (!b.Batches() || moments || b.Scheme().Score) {
		s.Refuse("resample", "with this model, variance and scheme, the LM and LR statistics cannot be bootstrapped")
	}
	return b.UnderNull(n)
}

func (s *Setup) PercentileTails() interval.Tails {
	t := interval.ReadTails(s.Keys)
	if t == interval.Symmetric {
		s.Keys.Fail("tails", `this interval has no symmetric form; expected "equal", "lower" or "upper"`)
	}
	return t
}

func (s *Setup) Bootstrap(imposesNull bool) *boot.Bootstrap {
	// The settings that a second reader records are those that tell schemes apart.
	own := s.Keys.Detached()
	resample.Read(own, s.Fit.Fit, imposesNull)
	from, refusal := resample.Read(s.Keys, s.Fit.Fit, imposesNull)
	if refusal != "" {
		s.Refuse("resample", refusal)
	}
	s.doubtCovariance(from)
	var again func() resample.Scheme
	again = func() resample.Scheme {
		copied, _ := resample.Read(own.Detached(), s.Fit.Fit, imposesNull)
		copied.Again = again
		return copied
	}
	from.Again = again
	s.Shared.usesClusters = s.Shared.usesClusters || from.ByCluster
	s.Shared.least, s.Shared.use.Series = max(s.Shared.least, from.LeastRows), s.Shared.use.Series || from.Serial
	draws := s.Keys.Int("draws", s.Shared.draws, 2, MaxDraws)
	id := fmt.Sprint(draws, own.Settings)
	if s.Fit.bootstraps[id] == nil {
		s.Fit.bootstraps[id] = boot.New(s.Fit.Fit, from, draws, &s.Shared.Replication)
	}
	s.used = s.Fit.bootstraps[id]
	return s.used
}

// BootstrapFor also checks that B suits the quantiles that the tails need.
func (s *Setup) BootstrapFor(t interval.Tails, imposesNull bool) *boot.Bootstrap {
	b := s.Bootstrap(imposesNull)
	for _, level := range s.Shared.Levels {
		share := t.Share(level)
		if rank := boot.Rank(b.Size()+1, share); rank < 1 {
			s.Keys.Fail("draws", fmt.Sprintf("B = %d is too small for %s tails at level %v, which need B ≥ %.0f", b.Size(), t, level, math.Ceil(1/share-1e-9)-1))
		} else if rank != math.Trunc(rank) {
			s.Keys.Warn("draws", fmt.Sprintf("at level %v, the critical rank %.6g·(B + 1) = %.6g is not whole for B = %d, so the level is not met exactly even by a pivot", level, share, rank, b.Size()))
		}
	}
	return b
}
