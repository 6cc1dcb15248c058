package setup

import (
	"fmt"
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/resample"
)

// MaxDraws is the greatest B that a spec may ask for.
const MaxDraws = 10_000_000

// Bootstrap reads the keys "draws" and "resample", and those of the scheme.
func (s *Setup) Bootstrap() *boot.Bootstrap { return s.readBootstrap(false) }

// BootstrapFor is Bootstrap, and checks that B suits the quantiles that the tails need.
func (s *Setup) BootstrapFor(t interval.Tails) *boot.Bootstrap {
	b := s.Bootstrap()
	s.checkDraws(b.Size(), t)
	return b
}

func (s *Setup) readBootstrap(imposesNull bool) *boot.Bootstrap {
	// The settings that a second reader records are those that tell schemes apart.
	own := s.Keys.Detached()
	resample.Read(own, s.Fit, imposesNull)
	scheme, refusal := resample.Read(s.Keys, s.Fit, imposesNull)
	if refusal != "" {
		s.Refuse("resample", refusal)
	}
	if scheme.Permutes && !s.rule.permutes {
		s.Refuse("resample", `permutations are for a [[test]] of the kind "formula", "wald" or "estimate"`)
	}
	s.warnCovarianceTarget(scheme)
	var again func() resample.Scheme
	again = func() resample.Scheme {
		copied, _ := resample.Read(own.Detached(), s.Fit, imposesNull)
		copied.Again = again
		return copied
	}
	scheme.Again = again
	s.cell.noteNeeds(scheme)
	draws := s.Keys.Int("draws", s.cell.draws, 2, MaxDraws)
	id := fmt.Sprint(draws, own.Settings)
	if s.shared.bootstraps[id] == nil {
		s.shared.bootstraps[id] = boot.New(s.Fit, scheme, draws, &s.cell.Replication)
	}
	s.bootstrap = s.shared.bootstraps[id]
	return s.bootstrap
}

// noteNeeds records what a scheme asks of the sample.
func (s *Shared) noteNeeds(scheme resample.Scheme) {
	s.usesClusters = s.usesClusters || scheme.ByCluster || scheme.Permutes
	s.leastRows = max(s.leastRows, scheme.LeastRows)
	s.use.Series = s.use.Series || scheme.Serial
}

// checkDraws refuses a B for which a critical rank is below 1, and warns if one is not whole.
func (s *Setup) checkDraws(draws int, t interval.Tails) {
	const (
		tooFew   = "B = %d is too small for %s tails at level %v, which need B ≥ %.0f"
		notWhole = "at level %v, the critical rank %.6g·(B + 1) = %.6g is not whole for B = %d, " +
			"so the level is not met exactly even by a pivot"
	)
	for _, level := range s.cell.Levels {
		if s.rule.raise != nil {
			level = s.rule.raise(level)
		}
		share := t.Share(level)
		rank := boot.Rank(draws+1, share)
		switch {
		case rank < 1:
			s.Keys.Fail("draws", fmt.Sprintf(tooFew, draws, t, level, math.Ceil(1/share-1e-9)-1))
		case rank != math.Trunc(rank) && s.rule.raise == nil:
			s.Keys.Warn("draws", fmt.Sprintf(notWhole, level, share, rank, draws))
		}
	}
}

// Summarise reads the key "inner_draws", the size of a bootstrap inside each sample of b.
func (s *Setup) Summarise(b *boot.Bootstrap, fallback int, reduce boot.Reducer) *boot.Summary {
	draws := s.Keys.Int("inner_draws", fallback, 2, MaxDraws)
	s.RefusePrediction()
	if refusal := b.RefusesNest(draws); refusal != "" {
		s.Refuse("resample", refusal)
	}
	return b.Summarise(draws, reduce)
}

// UnderNull reads how to bootstrap a statistic from the restricted estimates.
func (s *Setup) UnderNull(t interval.Tails, statistic boot.Statistic) (null *boot.Null, fastDouble bool) {
	b := s.readBootstrap(true)
	s.checkDraws(b.Size(), t)
	n := boot.Null{Statistic: statistic, Restricted: s.readsRestricted(b)}
	fastDouble = s.Keys.Bool("fast_double", false)
	if refusal := b.RefusesNest(1); fastDouble && refusal != "" {
		s.Refuse("fast_double", refusal)
	}
	n.Steps = s.readSteps()
	return s.attach(b, n), fastDouble
}

// AboutEstimate reads how to bootstrap a statistic from the estimates, which are then the null.
func (s *Setup) AboutEstimate(t interval.Tails, statistic boot.Statistic) *boot.Null {
	n := boot.Null{Statistic: statistic}
	if statistic.Restricted() {
		n.Steps = s.readSteps()
	}
	return s.attach(s.BootstrapFor(t), n)
}

// Recomputed reads how to bootstrap, or to permute, a statistic that the spec writes.
func (s *Setup) Recomputed(t interval.Tails, e *fit.Expression, imposesNull bool) *boot.Null {
	s.rule.permutes = true
	b := s.readBootstrap(imposesNull)
	scheme := b.Scheme()
	if !scheme.Permutes {
		s.checkDraws(b.Size(), t)
	}
	rebuilds := scheme.Errors != nil && scheme.Replaces == nil && s.Fit.Resampling.Response != nil
	switch {
	case scheme.Score || scheme.Fewer != nil || !scheme.Whole(s.Fit):
		s.Refuse("resample", "a formula is found anew on whole samples of n rows, which this scheme does not make")
	case rebuilds && e.ReadsColumns():
		if _, plain := s.Fit.Resampling.Response(); !plain {
			s.Refuse("resample", "this scheme redraws the model's left side, which is no column; "+
				`write the statistic in "residual" and "fitted"`)
		}
	}
	n := boot.Null{Statistic: boot.Stated, Formula: e}
	n.Restricted = imposesNull && s.readsRestricted(b)
	return s.attach(b, n)
}

// readsRestricted reads the key "residuals", if the model has any under a null.
func (s *Setup) readsRestricted(b *boot.Bootstrap) bool {
	if s.Fit.Resampling.ResidualsAt == nil {
		return false
	}
	fallback := "unrestricted"
	if b.Scheme().Wild != nil {
		fallback = "restricted"
	}
	return s.Keys.Choice("residuals", fallback, "unrestricted", "restricted") == "restricted"
}

func (s *Setup) readSteps() int { return s.Keys.Int("steps", 4, 1, 50) }

// attach joins a null to a bootstrap, and refuses the spec if its statistic cannot be had there.
func (s *Setup) attach(b *boot.Bootstrap, n boot.Null) *boot.Null {
	s.rule.statistic = n.Statistic
	if n.Statistic.Restricted() && (!b.Batches() || s.Fit.Moments != nil || b.Scheme().Score) {
		s.Refuse("resample", "with this model, variance and scheme, the LM and LR statistics cannot be bootstrapped")
	}
	return b.UnderNull(n)
}

// MomentBootstrap reads how to bootstrap a statistic of a whole GMM model. It returns nil for an asymptotic test.
func (s *Setup) MomentBootstrap(statistic boot.Statistic) *boot.Null {
	if !s.Keys.Has("resample") {
		return nil
	}
	if s.Keys.Is("resample", "score") {
		s.Refuse("resample", `this test resamples the moments themselves; use "pairs"`)
	}
	return s.BootstrapFor(interval.LowerOnly).UnderNull(boot.Null{Statistic: statistic})
}
