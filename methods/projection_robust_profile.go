package methods

import (
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/numeric/root"
)

// This file minimises a robust test's excess over the parameters other than the target.

// least minimises the excess over the other parameters, by ever finer patterns about the best
// point so far. They are angles, so that the first pattern spans the whole space. It may stop once well below zero.
func (m *robustSet) least(distance float64) float64 {
	k, lowest := len(m.order), math.MaxFloat64
	clear(m.best)
	shrink := fmath.Pow(1./8, 1/float64(max(k-1, 1)))
	for width := 1.0; width > 1e-5 && lowest > -1; width *= shrink {
		for first := 0; first < len(m.pattern[0]) && (first == 0 || width == 1); first += kernel.Lanes {
			lowest = m.try(distance, width, first, lowest)
		}
		if k == 1 {
			break
		}
	}
	return lowest
}

// try evaluates one slab of the pattern. The parameters are θ̂ + Lz, where the first of z is the distance, and
// the rest are searched.
func (m *robustSet) try(distance, width float64, first int, lowest float64) float64 {
	k, reach := len(m.order), math.Sqrt(math.FMA(distance, distance, 1))
	for i, param := range m.order {
		linalg.Fill(m.theta[param], math.FMA(distance, m.factor[i*k], m.Of.Params[param]))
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
		for i := j; i < k; i++ {
			linalg.AddScaled(m.theta[m.order[i]], m.factor[i*k+j], z[:])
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

// excesses returns each lane's statistic less its critical value, or the greatest number if it cannot be tested.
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
			excesses[l] = math.MaxFloat64
		}
	}
	return excesses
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
