package methods

import (
	"fmt"
	"math"

	"mcrun/internal/keys"
	"mcrun/methods/internal/boot"
	"mcrun/methods/internal/fit"
	"mcrun/methods/internal/scheme"
)

const maxDraws = 10_000_000

// A Setup gives a [Builder] the fit and the bootstrap that its table describes.
// Methods that describe the same ones share them.
type Setup struct {
	suite *Suite
	keys  *keys.Reader
	fit   *sharedFit
}

// refuse reports a combination that cannot work, unless the model is wrong in itself.
func (s *Setup) refuse(key, reason string) {
	if !s.suite.broken {
		s.keys.Fail(key, reason)
	}
}

func (s *Setup) studentisedFit() *fit.Fit {
	if !s.fit.HasStdErrs() {
		s.refuse("kind", "this method needs a standard error, and the model has none")
	}
	return s.fit.Fit
}

func (s *Setup) restrictedFit() *fit.Fit {
	if _, ok := s.fit.Model.(fit.Artificial); !ok {
		s.refuse("kind", "this method needs restricted estimates, and the model has no artificial regression to find them")
	}
	return s.fit.Fit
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
	scheme.Read(own, s.fit.Fit, imposesNull)
	from, refusal := scheme.Read(s.keys, s.fit.Fit, imposesNull)
	if refusal != "" {
		s.refuse("resample", refusal)
	}
	draws := s.keys.Int("draws", s.suite.plan.Draws, 2, maxDraws)
	id := fmt.Sprint(draws, own.Settings)
	if s.fit.bootstraps[id] == nil {
		s.fit.bootstraps[id] = boot.New(s.fit.Fit, from, draws, &s.suite.replication)
	}
	return s.fit.bootstraps[id]
}

// bootstrapFor also checks that B suits the quantiles that the tails need.
func (s *Setup) bootstrapFor(t tails, imposesNull bool) *boot.Bootstrap {
	b := s.bootstrap(imposesNull)
	for _, level := range s.suite.plan.Levels {
		share := t.share(level)
		if rank := boot.Rank(b.Size()+1, share); rank < 1 {
			s.keys.Fail("draws", fmt.Sprintf("B = %d is too small for %s tails at level %v, which need B ≥ %.0f", b.Size(), t, level, math.Ceil(1/share-1e-9)-1))
		} else if rank != math.Trunc(rank) {
			s.keys.Warn("draws", fmt.Sprintf("at level %v, α(B + 1) = %.6g is not whole for B = %d, so the level is not met exactly even by a pivot", level, rank, b.Size()))
		}
	}
	return b
}

// use counts the failed draws of what a bootstrap returned.
func (in *Interval) use(d *boot.Draws, err error) (*boot.Draws, error) {
	if err == nil {
		in.failedDraws = max(in.failedDraws, d.Failed)
	}
	return d, err
}
