package boot

import (
	"math/bits"
	"slices"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// An iteratingFitter repeats a nonlinear model's artificial regression on a slab, from the generating parameters.
// Each sample stops by itself. Once most have, the rest move to a slab of stragglers, which is run when it is full.
// A sample on which full steps do not reach a lower minimum goes to the model's own, safeguarded Fit.
type iteratingFitter struct {
	*programFitter
	newton bool // the steps are Newton's, on a convex objective
	moves  bool // samples can change lanes, and that pays
	extra  int  // the position among the outputs of the gain, which the objective and the next theta follow

	theta      [][]float64 // by parameter and lane
	lanes      [kernel.Lanes]lane
	stragglers stragglers
	unfinished []unfinished
}

// A lane is one sample's progress.
type lane struct {
	draw, steps int
	initial     float64 // objective
	newton      fit.Newton
}

// An unfinished sample has failed, or has converged and lacks only some numbers.
type unfinished struct {
	draw      int
	converged bool
}

// A laneSet has a bit for each lane.
type laneSet = uint32

func firstLanes(count int) laneSet { return 1<<count - 1 }

func newIteratingFitter(p *programFitter) *iteratingFitter {
	f := &iteratingFitter{programFitter: p, theta: linalg.Columns(len(p.params), kernel.Lanes)}
	f.program = f.compile(f.step(expr.Each(f.theta, expr.LaneVariable)))
	if f.program.RereadsRows() {
		f.first = f.compile(f.step(f.source.Params)) // in which much is the same in all lanes
		f.moves = f.slabs != nil && !f.samples.long()
		f.stragglers.slabs = make([][]float64, len(f.slabs))
		f.stragglers.theta = linalg.Columns(len(p.params), kernel.Lanes)
	}
	return f
}

// step returns the outputs for one step from theta.
func (f *iteratingFitter) step(theta []node) []node {
	next, s := f.descend(theta, 1)
	gain, objective := s.Gain.Div(s.Scale), s.Objective
	f.newton = s.Newton != nil
	if f.newton {
		newton := s.Newton()
		next, gain, objective = symbolic.Advance(theta, newton.Step, nil, nil), newton.Gain, expr.Zero
	}
	results := f.wald(next, s)
	f.extra = len(results)
	return slices.Concat(results, []node{gain, objective}, next)
}

func (f *iteratingFitter) fitSlabs(first, count int) {
	for slab := first; slab < first+count; slab++ {
		for i, x := range f.params {
			linalg.Fill(f.theta[i], x)
		}
		f.takeSlab(slab)
		if f.first == nil && !f.newton {
			f.fitTogether(slab)
		} else {
			f.fitApart(slab)
		}
	}
}

const tolerance, fullSteps = fit.Converged * fit.Converged, 24

// fitTogether steps all the samples until the last has converged. That is faster where a step needs only a few sums.
func (f *iteratingFitter) fitTogether(slab int) {
	gains, objectives := f.program.Lanes(f.extra), f.program.Lanes(f.extra+1)
	var initial [kernel.Lanes]float64
	for step := range fullSteps {
		f.runSlab(f.program, slab)
		if step == 0 {
			copy(initial[:], objectives)
		}
		if !slices.ContainsFunc(gains, func(gain float64) bool { return gain > tolerance }) {
			break
		}
		f.takeTheta(f.program)
	}
	f.store(slab)
	first := slab * kernel.Lanes
	count := min(kernel.Lanes, f.samples.wanted-first)
	allFinite := f.finite(first, first+count)
	for l := range count {
		if converged := gains[l] <= tolerance && objectives[l] <= initial[l]; !converged || !allFinite {
			f.check(first+l, converged)
		}
	}
}

func (f *iteratingFitter) fitApart(slab int) {
	for l := range f.lanes {
		f.lanes[l] = lane{draw: slab*kernel.Lanes + l}
	}
	moving := firstLanes(min(kernel.Lanes, f.samples.wanted-slab*kernel.Lanes))
	if f.first != nil {
		f.runSlab(f.first, slab)
		moving = f.advance(f.first, moving)
	}
	for moving != 0 && !(f.moves && bits.OnesCount32(moving) <= kernel.Lanes/2) {
		f.runSlab(f.program, slab)
		moving = f.advance(f.program, moving)
	}
	f.setAside(moving)
	if f.stragglers.count > kernel.Lanes/2 { // so that the next slab's have room
		f.runStragglers(kernel.Lanes / 4)
	}
}

func (f *iteratingFitter) takeTheta(p *expr.Program) {
	for i := range f.theta {
		copy(f.theta[i], p.Lanes(f.extra+2+i))
	}
}

// advance takes a step's results, and returns the lanes that need another.
func (f *iteratingFitter) advance(p *expr.Program, moving laneSet) laneSet {
	gains, objectives := p.Lanes(f.extra), p.Lanes(f.extra+1)
	for left := moving; left != 0; left &= left - 1 {
		l := bits.TrailingZeros32(left)
		if f.ends(p, l, gains[l], objectives[l]) {
			moving &^= 1 << l
		}
	}
	f.takeTheta(p)
	return moving
}

// ends reports whether a lane's sample is done with, and if so records it.
func (f *iteratingFitter) ends(p *expr.Program, l int, gain, objective float64) bool {
	s := &f.lanes[l]
	if f.newton {
		return f.endsNewton(p, l, gain)
	}
	if s.steps == 0 {
		s.initial = objective
	}
	s.steps++
	if gain > tolerance && s.steps < fullSteps {
		return false
	}
	f.keepEstimates(p, l)
	f.finish(p, l, gain <= tolerance && objective <= s.initial)
	return true
}

// endsNewton may take a further step for the variance, which is that before the step. It then changes no estimate.
func (f *iteratingFitter) endsNewton(p *expr.Program, l int, gain float64) bool {
	n := &f.lanes[l].newton
	if !n.Converged {
		n.Step(gain)
		if !n.Ended() {
			return false
		}
		f.keepEstimates(p, l)
		if n.Converged && f.statistic == Wald && gain > tolerance {
			return false
		}
	}
	f.finish(p, l, n.Converged)
	return true
}

func (f *iteratingFitter) keepEstimates(p *expr.Program, l int) {
	draw := f.lanes[l].draw
	for i := range f.targets {
		f.estimates[i].all[draw] = p.Lanes(2 * i)[l]
	}
	if f.refits == nil {
		return
	}
	for j := range f.params {
		f.refits.Params[j][draw] = p.Lanes(2*len(f.targets) + j)[l]
	}
}

func (f *iteratingFitter) finish(p *expr.Program, l int, converged bool) {
	draw := f.lanes[l].draw
	for i := range f.targets {
		f.statistics[i].all[draw] = p.Lanes(2*i + 1)[l]
	}
	f.check(draw, converged)
}

// check notes a sample that the model's own Fit must take.
func (f *iteratingFitter) check(draw int, converged bool) {
	if !converged || f.refitsFailures && !f.finite(draw, draw+1) {
		f.unfinished = append(f.unfinished, unfinished{draw: draw, converged: converged})
	}
}

func (f *iteratingFitter) end() {
	if f.stragglers.count > 0 {
		f.runStragglers(0)
	}
	slices.SortFunc(f.unfinished, func(a, b unfinished) int { return a.draw - b.draw })
	for _, u := range f.unfinished {
		slab := u.draw / kernel.Lanes
		f.samples.load(slab - slab%f.samples.batch)
		if u.converged {
			f.loop().completeDraw(u.draw)
		} else {
			f.loop().fitDraw(u.draw)
		}
	}
	f.unfinished = f.unfinished[:0]
}
