package methods

import (
	"math"
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/numeric/root"
)

// This file minimises a robust test's excess over the parameters other than the target.

// untested is the excess where the statistic cannot be computed.
const untested = math.MaxFloat64

// least minimises the excess over the other parameters, with the target so many standard errors from its estimate.
// It searches about θ̂ + Lz, where the first of z is the distance. It may stop once well below zero.
func (m *robustSet) least(distance float64) float64 {
	m.placeAt(distance)
	lowest := m.patternSearch(math.Sqrt(math.FMA(distance, distance, 1)))
	if lowest <= 0 && m.null == nil || m.step == nil {
		return lowest
	}
	// Nonlinear moments may be accepted only in a narrow valley, far from that line.
	iterated, swamped := m.iterate()
	lowest = min(lowest, iterated)
	if lowest > 0 {
		lowest = min(lowest, m.patternSearch(1))
	}
	if lowest > 0 && swamped { // rounding or overflow may have hidden that valley
		return untested
	}
	return lowest
}

// placeAt sets the centre and the axes as linear moments would have them.
func (m *robustSet) placeAt(distance float64) {
	k := len(m.order)
	for i, param := range m.order {
		m.centre[param] = math.FMA(distance, m.factor[i*k], m.Of.Params[param])
		for j, axis := range m.axes {
			axis[param] = m.factor[i*k+j+1]
		}
	}
}

// compileStep gives the move of one step of iterated GMM from the centre, and then new axes.
func (m *robustSet) compileStep(source symbolic.Source) {
	var directions [][]*expr.Node
	for _, axis := range m.axes {
		directions = append(directions, expr.Each(axis, expr.Variable))
	}
	move, axes := m.Of.Moments.At(source, expr.Each(m.centre, expr.Variable), false).StepAlong(directions)
	m.step = expr.Compile(slices.Concat(move, slices.Concat(axes...))...)
}

// iterate takes steps of iterated GMM in the other parameters, and tests each point in a lane.
// It leaves the centre and the axes at the best, and returns its excess. It also reports whether a few rows swamp
// the rest: the moments overflow at the first point, or their covariance loses rank at any.
func (m *robustSet) iterate() (lowest float64, swamped bool) {
	const steps = 16
	k := len(m.centre)
	for l := range steps {
		m.step.Update()
		for j := range m.centre {
			linalg.Fill(m.theta[j][l:], m.centre[j])
			m.centre[j] += m.step.Scalar(j)
		}
	}
	excesses := m.excesses()
	lost := func(rank float64) bool { return rank > 0 && rank < m.rank }
	swamped = excesses[0] == untested || slices.ContainsFunc(m.program.Lanes(1), lost)
	lowest = slices.Min(excesses[:])
	best := slices.Index(excesses[:], lowest)
	for j := range m.centre {
		m.centre[j] = m.theta[j][best]
	}
	m.step.Update()
	for j, axis := range m.axes {
		m.step.Scalars(axis, (j+1)*k)
	}
	return lowest, swamped
}

// patternSearch tries ever finer patterns about the best point so far. They are angles, so that the first
// pattern spans the whole space; half of it lies within so many lengths of each axis.
func (m *robustSet) patternSearch(reach float64) float64 {
	k := len(m.order)
	lowest := untested
	clear(m.best)
	shrink := fmath.Pow(1./8, 1/float64(max(k-1, 1)))
	for width := 1.0; width > 1e-5 && (lowest > -1 || m.null != nil); width *= shrink {
		for first := 0; first < len(m.pattern[0]) && (first == 0 || width == 1); first += kernel.Lanes {
			lowest = m.try(reach, width, first, lowest)
		}
		if k == 1 {
			break
		}
	}
	return lowest
}

// try evaluates one slab of the pattern.
func (m *robustSet) try(reach, width float64, first int, lowest float64) float64 {
	k := len(m.order)
	for param, x := range m.centre {
		linalg.Fill(m.theta[param], x)
	}
	var z [kernel.Lanes]float64
	for j := 1; j < k; j++ {
		for l := range z {
			m.angles[j][l] = m.pattern[j][first+l]
			if width < 1 {
				m.angles[j][l] = math.FMA(width, m.angles[j][l], m.best[j])
			}
			z[l] = reach * tan(m.angles[j][l])
		}
		for param, x := range m.axes[j-1] {
			linalg.AddScaled(m.theta[param], x, z[:])
		}
	}
	for l, excess := range m.excesses() {
		if excess < lowest {
			lowest = excess
			for j := range m.best {
				m.best[j] = m.angles[j][l]
			}
		}
	}
	return lowest
}

// excesses returns each lane's statistic less its critical value, or untested.
func (m *robustSet) excesses() (excesses [kernel.Lanes]float64) {
	m.program.Run(0, m.Of.Sample.Rows(), nil)
	ranks, strengths := m.program.Lanes(1), m.program.Lanes(2)
	critical := 0.0
	for l, statistic := range m.program.Lanes(0) {
		if l == 0 || ranks[l] != ranks[l-1] || m.statistic == boot.CLR {
			critical = m.critical(ranks[l], strengths[l])
		}
		excesses[l] = statistic - critical
		if !fit.Finite(excesses[l]) {
			excesses[l] = untested
		}
		if m.null != nil && excesses[l] < m.nearest.excess {
			m.nearest = candidate{excess: excesses[l], statistic: statistic, theta: m.nearest.theta[:0]}
			for _, lanes := range m.theta {
				m.nearest.theta = append(m.nearest.theta, lanes[l])
			}
		}
	}
	return excesses
}

// A candidate is the parameters, at one value of the target, that the asymptotic test is nearest to accepting.
type candidate struct {
	excess, statistic float64
	theta             []float64
}

// bootstrapExcess returns the statistic there less its bootstrap critical value.
func (m *robustSet) bootstrapExcess() float64 {
	draws, err := m.null.Whole(m.nearest.theta)
	if err != nil {
		m.failure = err
		return untested
	}
	excess := draws.Excess(boot.High, 1-m.level, m.nearest.statistic)
	if !fit.Finite(excess) {
		return untested
	}
	return excess
}

// critical interpolates CLR's value between nodes in r/(r + rank).
func (m *robustSet) critical(rank, strength float64) float64 {
	const nodes = 128
	k := hypothesis.Identified(m.Of)
	switch {
	case !(rank >= k && strength >= 0):
		return math.NaN()
	case m.statistic == boot.AR:
		return m.ChiSquare(m.level, rank)
	case m.statistic == boot.KLM:
		return m.ChiSquare(m.level, k)
	}
	at := func(node float64) float64 {
		c, ok := m.criticals[[4]float64{m.level, k, rank, node}]
		if !ok {
			r := min(rank*node/(nodes-node), 1e30)
			search := root.Search{Tolerance: 1e-7, Limit: interval.Horizon, F: func(c float64) float64 {
				return 1 - m.level - hypothesis.ConditionalPValue(c, r, k, rank)
			}}
			c = search.First(-m.level, m.ChiSquare(m.level, k))
			m.criticals[[4]float64{m.level, k, rank, node}] = c
		}
		return c
	}
	position := float64(nodes * (1 - rank/(strength+rank)))
	node := min(math.Floor(position), nodes-1)
	return math.FMA(position-node, at(node+1)-at(node), at(node))
}
