package methods

import (
	"fmt"
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/resample"
	"mcrun/internal/input/keys"
)

const maxDraws = 10_000_000

// A Setup gives a [Builder] the fit and the bootstrap that its table describes.
// Methods that describe the same ones share them.
type Setup struct {
	suite *suite
	keys  *keys.Reader
	fit   *sharedFit
	used  *boot.Bootstrap
}

// refuse reports a combination that cannot work, unless the model is wrong in itself.
func (s *Setup) refuse(key, reason string) {
	if !s.suite.broken {
		s.keys.Fail(key, reason)
	}
}

func (s *Setup) studentisedFit() *fit.Fit {
	for i, target := range s.fit.Names {
		if !s.fit.HasStdErr(i) {
			s.refuse("kind", "this method needs a standard error, and the model has none for "+target)
		}
	}
	s.doubtVariance()
	return s.fit.Fit
}

func (s *Setup) restrictedFit() *fit.Fit {
	s.refusePrediction()
	s.doubtVariance()
	if !s.fit.Restricts() {
		s.refuse("kind", "this method needs restricted estimates, and the model has no artificial regression to find them")
	}
	return s.fit.Fit
}

// likelihoodFit is restrictedFit for a statistic that compares objectives.
func (s *Setup) likelihoodFit() *fit.Fit {
	if m := s.fit.Moments; m != nil && !m.Efficient() {
		s.refuse("kind", `the rise in a GMM objective is χ² only with weight = "two-step"`)
	} else if s.clustered() && s.keys.Table.Get("resample") == nil { // Has would make it a known key
		s.keys.Warn("kind", "the LR statistic ignores the clusters, whatever the variance; the LM statistic need not")
	}
	return s.restrictedFit()
}

func (s *Setup) momentFit() *fit.Fit {
	if s.fit.Moments == nil {
		s.refuse("kind", "this needs a model of moment conditions")
	} else if s.clustered() {
		s.refuse("kind", `this statistic takes the rows to be independent; with clusters use "wald" or "lm"`)
	}
	return s.fit.Fit
}

// momentBootstrap returns nil for an asymptotic test.
func (s *Setup) momentBootstrap(statistic boot.Statistic) *boot.Null {
	if !s.keys.Has("resample") {
		return nil
	} else if s.keys.Is("resample", "score") {
		s.refuse("resample", `this test resamples the moments themselves; use "pairs"`)
	}
	return s.bootstrapFor(lowerOnly, false).UnderNull(boot.Null{Statistic: statistic})
}

func (s *Setup) refusePrediction() {
	if s.fit.Targets.AnyPredicts() {
		s.refuse("kind", "a prediction has intervals only by wald, normal, percentile, basic and percentile-t")
	}
}

// summarise reads the size of a nested bootstrap.
func (s *Setup) summarise(b *boot.Bootstrap, fallback int, reduce func(target int, outer float64, inner *boot.Draws) float64) *boot.Summary {
	draws := s.keys.Int("inner_draws", fallback, 2, maxDraws)
	if s.refusePrediction(); b.RefusesNest(draws) != "" {
		s.refuse("resample", b.RefusesNest(draws))
	}
	return b.Summarise(draws, reduce)
}

// underNull reads how to bootstrap a statistic from the restricted estimates.
func (s *Setup) underNull(t tails, statistic boot.Statistic) (n *boot.Null, fastDouble bool) {
	b, restricted := s.bootstrapFor(t, true), false
	if s.fit.Resampling.ResidualsAt != nil {
		fallback := map[bool]string{false: "unrestricted", true: "restricted"}[b.Scheme().Wild != nil]
		restricted = s.keys.Choice("residuals", fallback, "unrestricted", "restricted") == "restricted"
	}
	if fastDouble = s.keys.Bool("fast_double", false); fastDouble && b.RefusesNest(1) != "" {
		s.refuse("fast_double", b.RefusesNest(1))
	}
	return s.null(b, boot.Null{Statistic: statistic, Steps: s.keys.Int("steps", 4, 1, 50), Restricted: restricted}), fastDouble
}

// aboutEstimate reads how to bootstrap a statistic from the estimates, which are then the null.
func (s *Setup) aboutEstimate(t tails, statistic boot.Statistic) *boot.Null {
	n := boot.Null{Statistic: statistic}
	if statistic == boot.LM || statistic == boot.LR {
		n.Steps = s.keys.Int("steps", 4, 1, 50)
	}
	return s.null(s.bootstrapFor(t, false), n)
}

func (s *Setup) null(b *boot.Bootstrap, n boot.Null) *boot.Null {
	moments := s.fit.Moments != nil
	if (n.Statistic == boot.LM || n.Statistic == boot.LR) && (!b.Batches() || moments || b.Scheme().Score) {
		s.refuse("resample", "with this model, variance and scheme, the LM and LR statistics cannot be bootstrapped")
	}
	return b.UnderNull(n)
}

func (s *Setup) percentileTails() tails {
	t := readTails(s.keys)
	if t == symmetric {
		s.keys.Fail("tails", `this interval has no symmetric form; expected "equal", "lower" or "upper"`)
	}
	return t
}

func (s *Setup) bootstrap(imposesNull bool) *boot.Bootstrap {
	// The settings that a second reader records are those that tell schemes apart.
	own := s.keys.Detached()
	resample.Read(own, s.fit.Fit, imposesNull)
	from, refusal := resample.Read(s.keys, s.fit.Fit, imposesNull)
	if refusal != "" {
		s.refuse("resample", refusal)
	}
	s.doubtCovariance(from)
	var again func() resample.Scheme
	again = func() resample.Scheme {
		copied, _ := resample.Read(own.Detached(), s.fit.Fit, imposesNull)
		copied.Again = again
		return copied
	}
	from.Again = again
	s.suite.usesClusters = s.suite.usesClusters || from.ByCluster
	s.suite.least, s.suite.use.Series = max(s.suite.least, from.LeastRows), s.suite.use.Series || from.Serial
	draws := s.keys.Int("draws", s.suite.draws, 2, maxDraws)
	id := fmt.Sprint(draws, own.Settings)
	if s.fit.bootstraps[id] == nil {
		s.fit.bootstraps[id] = boot.New(s.fit.Fit, from, draws, &s.suite.replication)
	}
	s.used = s.fit.bootstraps[id]
	return s.used
}

// bootstrapFor also checks that B suits the quantiles that the tails need.
func (s *Setup) bootstrapFor(t tails, imposesNull bool) *boot.Bootstrap {
	b := s.bootstrap(imposesNull)
	for _, level := range s.suite.levels {
		share := t.share(level)
		if rank := boot.Rank(b.Size()+1, share); rank < 1 {
			s.keys.Fail("draws", fmt.Sprintf("B = %d is too small for %s tails at level %v, which need B ≥ %.0f", b.Size(), t, level, math.Ceil(1/share-1e-9)-1))
		} else if rank != math.Trunc(rank) {
			s.keys.Warn("draws", fmt.Sprintf("at level %v, the critical rank %.6g·(B + 1) = %.6g is not whole for B = %d, so the level is not met exactly even by a pivot", level, share, rank, b.Size()))
		}
	}
	return b
}
