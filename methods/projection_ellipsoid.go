package methods

import (
	"cmp"
	"math"
	"slices"

	"mcrun/dgp/stream"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// ellipsoid is the range of the target over (θ − θ̂)′V⁻¹(θ − θ̂) ≤ χ²(q). Its q
// parameters are those that the targets depend on, and all an autoregression's lag coefficients.
// It is searched as the unit ball of z, with θ = θ̂ + radius·Lz.
type ellipsoid struct {
	interval.Asymptotic
	params     []int
	variances  []int // the parameters that cannot be negative
	curves     []*interval.Curve
	directions [][]float64 // on the unit sphere, where the search looks first

	turn             int
	factor           []float64 // L, with LL′ = V
	radius           float64
	z, trial, ascent []float64
	inside, outside  []float64
	order            []int
	heights          []float64
	open             []*fit.Evaluator // the target's edges at which a climb cannot be trusted to stop
}

func newEllipsoid(_ keys.Keys, s *setup.Setup) interval.Method {
	f := s.StudentisedFit()
	s.NeedCovariances("from")
	m := &ellipsoid{
		Asymptotic: interval.Asymptotic{Of: f},
		params:     f.Targets.Involved(),
		curves:     make([]*interval.Curve, len(f.Estimates)),
	}
	if a := f.Autoregression; a != nil {
		if f.Resampling.Process == nil { // else they only serve the bootstrap
			m.params = append(m.params, slices.Concat(slices.Concat(a.Coefficients()...)...)...)
		}
		slices.Sort(m.params)
		m.params = slices.Compact(m.params)
		m.variances = errorVariances(a, len(f.Params))
	}
	q := len(m.params)
	vectors := linalg.Columns(5, q)
	m.z, m.trial, m.ascent, m.inside, m.outside = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
	m.factor = make([]float64, q*q)
	m.directions = linalg.Columns(64, q)
	r := stream.New(0, 0) // a fixed design, not a part of any experiment's randomness
	for _, d := range m.directions {
		for j := range d {
			d[j] = r.Normal()
		}
		normalise(d)
	}
	m.heights = make([]float64, len(m.directions))
	return m
}

// errorVariances returns the diagonal of the errors' covariance, whose lower triangle ends the k parameters.
func errorVariances(a estimator.Autoregression, k int) (params []int) {
	for i := len(a.Coefficients()[0]) - 1; i >= 0 && a.Cov(i, i) < k; i-- {
		params = append(params, a.Cov(i, i))
	}
	return params
}

func normalise(x []float64) {
	linalg.Scale(x, 1/linalg.MaxAbs(x))
	linalg.Scale(x, 1/math.Sqrt(linalg.Dot(x, x)))
}

const negativeVariance = "the ellipsoid reaches a variance of zero, so the sample may be too short for this method"

func (m *ellipsoid) Interval(dst *interval.Interval, target int, level float64) error {
	if m.turn != m.Of.Turn {
		m.turn = m.Of.Turn
		m.Of.CovarianceFactor(m.factor, m.params)
	}
	if !kernel.Finite(m.factor) {
		return interval.ErrSingular
	}
	if m.curves[target] == nil {
		m.curves[target] = interval.NewCurve(m.Of.Targets, target)
	}
	c := m.curves[target]
	copy(c.Target.Theta, m.Of.Params)
	m.radius = math.Sqrt(m.ChiSquare(level, float64(len(m.params))))
	for _, param := range c.Target.Involved {
		from, to := m.rangeOf(param)
		if from <= 0 && slices.Contains(m.variances, param) {
			dst.Warn(negativeVariance)
			from = 0
		}
		if len(c.Target.Involved) == 1 {
			return dst.SetExtent(c.Image(param, from, to, m.Of.Params[param], to-from))
		}
	}
	e := interval.Extent{Lower: dst.Estimate, Upper: dst.Estimate}
	m.open = m.open[:0]
	for _, edge := range c.Edges {
		m.crossEdge(&e, c.Target, edge)
	}
	m.survey(c.Target)
	for _, s := range interval.BothSides {
		limit := m.highest(c.Target, s.Sign())
		if slices.ContainsFunc(m.open, m.nearEdge) {
			limit = math.Inf(1)
		}
		e.Include(s.Sign() * limit)
	}
	return dst.SetExtent(e)
}

// rangeOf returns the range of one parameter.
func (m *ellipsoid) rangeOf(param int) (from, to float64) {
	q := len(m.params)
	row := m.factor[slices.Index(m.params, param)*q:][:q]
	reach := float64(m.radius * math.Sqrt(linalg.Dot(row, row)))
	return m.Of.Params[param] - reach, m.Of.Params[param] + reach
}

// value returns a function at z.
func (m *ellipsoid) value(e *fit.Evaluator, z []float64) float64 {
	for i, at := range m.params {
		e.Theta[at] = math.FMA(m.radius, linalg.Dot(z[:i+1], m.factor[i*len(z):]), m.Of.Params[at])
	}
	return e.Value()
}

// atCentre returns a function at the estimates.
func (m *ellipsoid) atCentre(e *fit.Evaluator) float64 {
	copy(e.Theta, m.Of.Params)
	return e.Value()
}

// gradient sets dst to the direction in which sign times a function rises, at its last value.
func (m *ellipsoid) gradient(dst []float64, e *fit.Evaluator, sign float64) {
	clear(dst)
	for i, at := range m.params {
		linalg.AddScaled(dst[:i+1], sign*e.Slope(at), m.factor[i*len(dst):])
	}
	normalise(dst)
}

// survey sorts by a function's value the directions in which it has one.
func (m *ellipsoid) survey(e *fit.Evaluator) {
	m.order = m.order[:0]
	for i, d := range m.directions {
		m.heights[i] = m.value(e, d)
		if !math.IsNaN(m.heights[i]) {
			m.order = append(m.order, i)
		}
	}
	slices.SortStableFunc(m.order, func(a, b int) int { return cmp.Compare(m.heights[a], m.heights[b]) })
}

// highest returns the maximum of sign times the surveyed function, and leaves its place in m.outside.
// The function need not be concave, so it climbs from the centre and from the best few directions.
func (m *ellipsoid) highest(e *fit.Evaluator, sign float64) float64 {
	const starts = 3
	clear(m.z)
	top := m.climb(e, sign)
	copy(m.outside, m.z)
	for i := range min(starts, len(m.order)) {
		if sign > 0 {
			i = len(m.order) - 1 - i
		}
		copy(m.z, m.directions[m.order[i]])
		height := m.climb(e, sign)
		if height > top {
			top = height
			copy(m.outside, m.z)
		}
	}
	return top
}

// climb maximises sign times a function over the unit ball from m.z, by projected gradient steps that grow
// while they pay.
func (m *ellipsoid) climb(e *fit.Evaluator, sign float64) float64 {
	centre := float64(sign * m.atCentre(e))
	height := float64(sign * m.value(e, m.z))
	step := 1.0
	moved := true
	for tries := 0; step > 1e-7 && tries < 1000; tries++ {
		if moved {
			m.gradient(m.ascent, e, sign)
		}
		copy(m.trial, m.z)
		linalg.AddScaled(m.trial, step, m.ascent)
		linalg.Scale(m.trial, 1/math.Sqrt(max(linalg.Dot(m.trial, m.trial), 1)))
		next := float64(sign * m.value(e, m.trial))
		moved = next > height
		if !moved {
			step /= 4
			continue
		}
		settled := next-height < 1e-11*min(math.Abs(next), math.Abs(next-centre))
		m.z, m.trial = m.trial, m.z
		height = next
		step = min(2*step, 8)
		if settled {
			break
		}
	}
	return height
}
