package methods

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"mcrun/dgp/stream"
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/numeric/root"
)

// A robustSet is the values of one parameter that a robust test accepts with some values of the others.
type robustSet struct {
	interval.Asymptotic
	statistic boot.Statistic
	program   *expr.Program // as in robustTest, for a slab of parameters
	theta     [][]float64
	turn      int

	order     []int                  // of the parameters, with the target first
	factor    []float64              // L, with LL′ their covariance in that order
	criticals map[[4]float64]float64 // of CLR, by level, parameters, rank and node
	pattern   [][]float64            // fixed points in the unit cube, by parameter
	angles    [][]float64
	best      []float64
	profile   []profilePoint

	level float64
}

// A profilePoint is the least excess of the statistic over its critical value, so many standard errors from the
// estimate.
type profilePoint struct{ distance, excess float64 }

func newRobustSet(_ keys.Keys, s *setup.Setup, statistic boot.Statistic) interval.Method {
	f := s.MomentFit()
	for target := range f.Estimates {
		if f.Targets.Parameter(target) < 0 {
			s.Refuse("from", "this set is projected onto single parameters, so each target must be one")
		}
	}
	k := len(f.Params)
	m := &robustSet{
		Asymptotic: interval.Asymptotic{Of: f}, statistic: statistic, theta: linalg.Columns(k, kernel.Lanes),
		angles: linalg.Columns(k, kernel.Lanes),
		factor: make([]float64, k*k), criticals: map[[4]float64]float64{}, best: make([]float64, k),
	}
	// A Latin hypercube: with one other parameter, an even grid.
	size, r := kernel.Lanes*min(max(k-1, 1)*max(k-1, 1)*max(k-1, 1), 32), rand.New(stream.New(0, 0))
	for j := range k {
		m.order, m.pattern = append(m.order, j), append(m.pattern, make([]float64, size))
		for i := 0; i < size; i += kernel.Lanes {
			for l, step := range r.Perm(kernel.Lanes) {
				m.pattern[j][i+l] = math.FMA(float64(step)+(float64(i)+kernel.Lanes/2)/float64(size), 2./kernel.Lanes,
					-1)
			}
		}
	}
	return m
}

func (m *robustSet) Interval(dst *interval.Interval, target int, level float64) error {
	f := m.Of
	if m.program == nil {
		source := symbolic.Source{Rows: expr.Scalar(&f.Rows), Params: expr.Each(f.Params, expr.Scalar)}
		moments := f.Moments.At(source, expr.Each(m.theta, expr.LaneVariable), true)
		// Toward the horizon D̃ shrinks in one direction, which must still count.
		m.program = expr.CompileBatch(hypothesis.RobustOutputs(moments, m.statistic, symbolic.LeastShare)...)
	}
	if m.turn != f.Turn {
		m.turn = f.Turn
		m.program.Load(f.Sample.Rows())
		m.program.Update()
	}
	se, err := f.Unit(target)
	if err != nil {
		return err
	}
	slices.Sort(m.order)
	param := f.Targets.Parameter(target)
	m.order[0], m.order[param], m.level = param, 0, level
	f.CovarianceFactor(m.factor, m.order)
	m.scan()
	tested := func(p profilePoint) bool { return p.excess < math.MaxFloat64 }
	if !slices.ContainsFunc(m.profile, tested) {
		return interval.ErrSingular
	}
	ends := dst.Pieces[:0]
	if m.profile[0].excess <= 0 {
		ends = append(ends, math.Inf(-1))
	}
	for i, b := range m.profile[1:] {
		if a := m.profile[i]; (a.excess <= 0) != (b.excess <= 0) {
			ends = append(ends, math.FMA(m.crossing(a, b), se, dst.Estimate))
		}
	}
	if len(ends)%2 == 1 {
		ends = append(ends, math.Inf(1))
	}
	dst.SetPieces(ends)
	return nil
}

// scan profiles a grid that reaches to the horizon, and looks into each dip that stays above zero, where a
// short piece may hide. With one parameter there is nothing to minimise, so the lanes make the grid finer, and
// peaks below zero are searched for gaps.
func (m *robustSet) scan() {
	const half = 24
	at := func(i float64) float64 { return max(min(2*tan(i/half), interval.Horizon), -interval.Horizon) }
	m.profile = m.profile[:0]
	for i := -half; i <= half; i++ {
		if len(m.order) > 1 || i == half {
			m.profile = append(m.profile, profilePoint{at(float64(i)), m.least(at(float64(i)))})
			continue
		}
		var distances [kernel.Lanes]float64
		for l := range distances {
			distances[l] = at(float64(i*kernel.Lanes+l) / kernel.Lanes)
			m.theta[0][l] = math.FMA(distances[l], m.factor[0], m.Of.Params[0])
		}
		for l, excess := range m.excesses() {
			m.profile = append(m.profile, profilePoint{distances[l], excess})
		}
	}
	for i := range len(m.profile) - 2 {
		a, b, c := m.profile[i], m.profile[i+1], m.profile[i+2]
		dip := b.excess > 0 && b.excess < a.excess && b.excess <= c.excess
		peak := len(m.order) == 1 && b.excess <= 0 && b.excess > a.excess && b.excess >= c.excess
		if dip || peak {
			m.profile = append(m.profile, m.turningPoint(a, b, c))
		}
	}
	slices.SortFunc(m.profile, func(a, b profilePoint) int { return cmp.Compare(a.distance, b.distance) })
}

// turningPoint moves b toward an excess of the other sign, by the golden section between a and c.
func (m *robustSet) turningPoint(a, b, c profilePoint) profilePoint {
	rejected := b.excess > 0
	for step := 0; step < 16 && (b.excess > 0) == rejected; step++ {
		if math.Abs(c.distance-b.distance) < math.Abs(b.distance-a.distance) {
			a, c = c, a
		}
		x := profilePoint{distance: math.FMA(0.382, c.distance-b.distance, b.distance)}
		x.excess = m.least(x.distance)
		if (x.excess < b.excess) == rejected {
			a, b = b, x
		} else {
			c = x
		}
	}
	return b
}

// tan maps (−1, 1) onto the line.
func tan(u float64) float64 {
	sin, cos := fmath.Sincos(math.Pi / 2 * u)
	return sin / cos
}

func (m *robustSet) crossing(a, b profilePoint) float64 {
	if a.excess > 0 {
		a, b = b, a
	}
	way, width := math.Copysign(1, b.distance-a.distance), math.Abs(b.distance-a.distance)
	search := root.Search{Tolerance: interval.Precision, Limit: width, F: func(x float64) float64 {
		return m.least(math.FMA(way, x, a.distance))
	}}
	return math.FMA(way, min(search.First(a.excess, width), width), a.distance)
}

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
	ranks, strengths, critical := m.program.Lanes(1), m.program.Lanes(2), 0.0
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
