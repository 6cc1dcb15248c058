package boot

import (
	"math"

	"mcrun/internal/inference/fit"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/purpose"
)

// A Nest is a second bootstrap inside each sample of a first.
type Nest struct {
	// Inner draws from the fit to the current outer sample.
	Inner *Bootstrap
	outer *Bootstrap
	loop  *loopFitter
}

// RefusesNest returns the reason why the samples cannot be bootstrapped in turn, if there is one.
func (b *Bootstrap) RefusesNest(draws int) string {
	s := b.samples.scheme
	switch {
	case s.Fewer != nil:
		return "m-out-of-n samples cannot be bootstrapped again"
	case s.Score:
		return "the score scheme makes no samples to bootstrap again"
	case b.fit.Resampling.Process != nil:
		return "a local projection's samples come from a VAR, and are not bootstrapped again"
	case !s.Whole(b.fit):
		return "these samples are rows of a regression, not a series, so they cannot be bootstrapped again"
	case b.Size()*kernel.RoundUp(draws, kernel.Lanes) > math.MaxUint32:
		return "the draws times the inner draws must be below 4 billion"
	}
	return ""
}

// Nest returns a nest of so many inner draws.
func (b *Bootstrap) Nest(draws int) *Nest {
	return &Nest{outer: b, Inner: &Bootstrap{samples: samples{count: draws}}}
}

// Each fits every outer sample, as params generate it, and calls visit unless that fails.
func (n *Nest) Each(params []float64, stdErrs bool, visit func(draw int, f *fit.Fit)) {
	b := n.outer
	s := &b.samples
	if n.loop == nil {
		n.loop = newLoopFitter(&job{Bootstrap: b, params: make([]float64, len(params))})
		n.Inner.fit = n.loop.refit
		n.Inner.replication = b.replication
		n.Inner.purpose = purpose.Inner
		n.Inner.samples.scheme = s.scheme.Again()
	}
	copy(n.loop.params, params)
	n.loop.begin()
	for first := 0; first < s.slabs(); {
		count := s.load(first)
		for draw := first * kernel.Lanes; draw < min((first+count)*kernel.Lanes, s.wanted); draw++ {
			n.loop.build(draw)
			n.Inner.firstLane = draw * n.Inner.samples.slabs() * kernel.Lanes
			if err := n.loop.refit.Refit(n.loop.sample, params, stdErrs); err == nil {
				visit(draw, n.loop.refit)
			}
		}
		first += count
	}
}

// A Summary reduces each inner bootstrap to one number for each target, once for each sample.
type Summary struct {
	nest   *Nest
	reduce Reducer
	draws  []Draws
	turn   int
}

// A Reducer makes one number of a target's estimate in an outer sample, and its inner estimates there.
type Reducer func(target int, outer float64, inner *Draws) float64

// Summarise returns a summary of so many inner draws.
func (b *Bootstrap) Summarise(draws int, reduce Reducer) *Summary {
	s := &Summary{nest: b.Nest(draws), reduce: reduce}
	s.draws, _ = b.Blank(len(b.fit.Estimates))
	return s
}

// Draws returns a target's numbers.
func (s *Summary) Draws(target int) (*Draws, error) {
	if s.turn != s.nest.outer.fit.Turn {
		if err := s.run(); err != nil {
			return nil, err
		}
	}
	return s.draws[target].Ready()
}

func (s *Summary) run() error {
	b := s.nest.outer
	if err := b.useResiduals(nil, 0); err != nil {
		return err
	}
	for i := range s.draws {
		s.draws[i].clear()
		s.draws[i].count = b.samples.wanted
	}
	s.nest.Each(b.fit.Params, false, func(draw int, f *fit.Fit) {
		for i, outer := range f.Estimates {
			if inner, err := s.nest.Inner.Estimates(i); err == nil {
				s.draws[i].all[draw] = s.reduce(i, outer, inner)
			}
		}
	})
	s.turn = b.fit.Turn
	return nil
}
