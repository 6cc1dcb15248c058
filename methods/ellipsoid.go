package methods

import (
	"cmp"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/dgp/stream"
	"mcrun/internal/kernel"
	"mcrun/internal/linalg"
	"mcrun/methods/internal/fit"
)

// ellipsoid is the range of the target over (θ − θ̂)′V⁻¹(θ − θ̂) ≤ χ²(q). Its q
// parameters are those that the targets depend on, and all an autoregression's lag coefficients.
type ellipsoid struct {
	asymptotic
	params     []int
	evaluators []*fit.Evaluator
	directions [][]float64 // on the unit sphere, where the search looks first

	turn             int
	factor           []float64 // L, with LL′ = V
	z, trial, ascent []float64
	order            []int
	heights          []float64
}

func newEllipsoid(k dgp.Keys, s *Setup) Method {
	f := s.studentisedFit()
	m := &ellipsoid{asymptotic: asymptotic{of: f}, params: f.Targets.Involved(), evaluators: make([]*fit.Evaluator, len(f.Estimates))}
	if a, ok := f.Model.(fit.Autoregression); ok {
		m.params = slices.Compact(slices.Sorted(slices.Values(slices.Concat(m.params, slices.Concat(slices.Concat(a.Coefficients()...)...)))))
	}
	q := len(m.params)
	m.factor, m.z, m.trial, m.ascent = make([]float64, q*q), make([]float64, q), make([]float64, q), make([]float64, q)
	m.directions = linalg.Columns(64, q)
	r := stream.New(0, 0) // a fixed design, not a part of any experiment's randomness
	for i, d := range m.directions {
		for j := range d {
			d[j] = r.Normal()
		}
		linalg.Scale(d, 1/math.Sqrt(linalg.Dot(d, d)))
		m.order = append(m.order, i)
	}
	m.heights = make([]float64, len(m.order))
	return m
}

func (m *ellipsoid) Interval(dst *Interval, target int, level float64) error {
	if m.turn != m.of.Turn {
		m.turn = m.of.Turn
		if m.of.Covariance(m.factor, m.params); kernel.Finite(m.factor) {
			linalg.Cholesky(m.factor, len(m.params))
		}
	}
	if !kernel.Finite(m.factor) {
		return errSingular
	} else if m.evaluators[target] == nil {
		m.evaluators[target] = m.of.Targets.Evaluator(target)
	}
	e, radius := m.evaluators[target], math.Sqrt(m.chiSquare(level, float64(len(m.params))))
	if copy(e.Theta, m.of.Params); len(m.params) == 1 {
		centre, reach := m.of.Params[m.params[0]], float64(radius*m.factor[0])
		return dst.carry(e, m.params[0], centre-reach, centre+reach, centre)
	}
	for i, d := range m.directions {
		m.heights[i], m.order[i] = m.value(e, radius, d), i
	}
	slices.SortStableFunc(m.order, func(a, b int) int { return cmp.Compare(m.heights[a], m.heights[b]) })
	dst.Lower, dst.Upper = dst.Estimate, dst.Estimate
	// The target need not be concave, so climb from the centre and from the best few directions.
	for _, s := range bothSides {
		clear(m.z)
		m.reach(dst, e, radius, s.sign())
		for i := range 3 {
			if s == above {
				i = len(m.order) - 1 - i
			}
			copy(m.z, m.directions[m.order[i]])
			m.reach(dst, e, radius, s.sign())
		}
	}
	return nil
}

// reach widens the interval by a climb from m.z. A climb that ends at a pole is known by what lies
// just ahead and just behind: most of the height is gone there, and if the pole is odd, the sign too.
func (m *ellipsoid) reach(dst *Interval, e *fit.Evaluator, radius, sign float64) {
	const near = 1e-5
	top := float64(sign * m.climb(e, radius, sign))
	share := func(step float64) float64 {
		copy(m.trial, m.z)
		linalg.AddScaled(m.trial, step, m.ascent)
		return (m.value(e, radius, m.trial) - dst.Estimate) / (top - dst.Estimate)
	}
	if math.Abs(top-dst.Estimate) > dst.StdErr && share(-near) < 0.5 {
		if ahead := share(near); ahead < 0 {
			dst.Lower, dst.Upper = math.Inf(-1), math.Inf(1)
		} else if ahead < 0.5 {
			top = math.Inf(int(sign))
		}
	}
	if top < dst.Lower {
		dst.Lower = top
	} else if top > dst.Upper {
		dst.Upper = top
	}
}

// value returns the target at θ̂ + radius·Lz.
func (m *ellipsoid) value(e *fit.Evaluator, radius float64, z []float64) float64 {
	for i, at := range m.params {
		e.Theta[at] = math.FMA(radius, linalg.Dot(z[:i+1], m.factor[i*len(z):]), m.of.Params[at])
	}
	return e.Value()
}

// climb maximises sign·target over the unit ball from m.z, by projected gradient steps that grow while they pay.
func (m *ellipsoid) climb(e *fit.Evaluator, radius, sign float64) float64 {
	height := sign * m.value(e, radius, m.z)
	for step, moved, tries := 1.0, true, 0; step > 1e-7 && tries < 1000; tries++ {
		if moved {
			clear(m.ascent)
			for i, at := range m.params {
				linalg.AddScaled(m.ascent[:i+1], sign*e.Slope(at), m.factor[i*len(m.z):])
			}
			linalg.Scale(m.ascent, 1/linalg.MaxAbs(m.ascent))
			linalg.Scale(m.ascent, 1/math.Sqrt(linalg.Dot(m.ascent, m.ascent)))
		}
		copy(m.trial, m.z)
		linalg.AddScaled(m.trial, step, m.ascent)
		linalg.Scale(m.trial, 1/math.Sqrt(max(linalg.Dot(m.trial, m.trial), 1)))
		next := sign * m.value(e, radius, m.trial)
		if moved = next > height; !moved {
			step /= 4
			continue
		}
		settled := float64(next)-float64(height) < 1e-11*math.Abs(next)
		if m.z, m.trial, height, step = m.trial, m.z, next, min(2*step, 8); settled {
			break
		}
	}
	return height
}
