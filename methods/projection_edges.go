package methods

import (
	"math"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// crossEdge finds whether the ellipsoid reaches a zero of one of the target's edges, and if so what the target
// does there. A pole's sign can change along the edge, so it is met from the centre, and round the surface from
// either side.
func (m *ellipsoid) crossEdge(e *interval.Extent, target, edge *fit.Evaluator) {
	centre := m.atCentre(edge)
	sign := math.Copysign(1, centre)
	m.survey(edge)
	least := -m.highest(edge, -sign)
	if !(least < 1e-9*math.Abs(centre)) {
		return
	}
	if least >= 0 { // it touches zero, as a sum of squares may
		m.open = append(m.open, edge)
		return
	}
	clear(m.inside)
	open := m.meetEdge(e, target, edge, sign)
	for _, s := range interval.BothSides {
		m.atCentre(target)
		m.gradient(m.inside, target, s.Sign())
		along := linalg.Dot(m.inside, m.outside) / linalg.Dot(m.outside, m.outside)
		linalg.AddScaled(m.inside, -along, m.outside)
		normalise(m.inside)
		if kernel.Finite(m.inside) && sign*m.value(edge, m.inside) > 0 {
			open = m.meetEdge(e, target, edge, sign) || open
		}
	}
	if open {
		m.open = append(m.open, edge)
	}
}

// meetEdge goes from m.inside to m.outside, and reports whether the target has a pole or ends where the edge
// changes sign.
func (m *ellipsoid) meetEdge(e *interval.Extent, target, edge *fit.Evaluator, sign float64) (open bool) {
	const near = 1e-9
	low, high := 0.0, 1.0
	for range 52 {
		middle := float64((low + high) / 2)
		if sign*m.value(edge, m.between(middle)) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	for _, offset := range [...]float64{-near, near} {
		along := func(scale float64) float64 { return m.value(target, m.between(math.FMA(scale, offset, low))) }
		limit := interval.Divergence(along)
		undefined := math.IsNaN(along(1000))
		e.Include(limit)
		e.Partial = e.Partial || undefined
		open = open || undefined || !math.IsNaN(limit)
	}
	return open
}

// between returns the point so far from m.inside to m.outside: along the surface, unless the first is the centre.
func (m *ellipsoid) between(share float64) []float64 {
	copy(m.trial, m.inside)
	linalg.Scale(m.trial, 1-share)
	linalg.AddScaled(m.trial, share, m.outside)
	if linalg.MaxAbs(m.inside) > 0 && linalg.Dot(m.outside, m.outside) > 0.999 {
		normalise(m.trial)
	}
	return m.trial
}

// nearEdge reports whether the last search ended next to a zero of the edge.
func (m *ellipsoid) nearEdge(edge *fit.Evaluator) bool {
	return math.Abs(m.value(edge, m.outside)) < 1e-3*math.Abs(m.atCentre(edge))
}
