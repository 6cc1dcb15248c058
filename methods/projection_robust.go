package methods

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"mcrun/dgp/stream"
	"mcrun/internal/inference/boot"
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
	program   *expr.Program // as in robustTest for a slab of parameters, and then the count of moments kept
	theta     [][]float64
	turn      int
	step      *expr.Program // nil unless the moments are nonlinear and there are other parameters

	order     []int                  // of the parameters, with the target first
	factor    []float64              // L, with LL′ their covariance in that order
	criticals map[[4]float64]float64 // of CLR, by level, parameters, rank and node
	pattern   [][]float64            // fixed points in the unit cube, by parameter
	centre    []float64              // of the search over the other parameters
	axes      [][]float64            // of that search: a direction for each of them
	angles    [][]float64
	best      []float64
	profile   []profilePoint

	null    *boot.Null // nil if the test is asymptotic
	nearest candidate
	failure error // of a bootstrap

	level float64
	rank  float64 // of the moments' covariance at the estimates
}

// A profilePoint is the least excess of the statistic over its critical value, so many standard errors from the
// estimate.
type profilePoint struct{ distance, excess float64 }

func (p profilePoint) tested() bool { return p.excess < untested }

func newRobustSet(_ keys.Keys, s *setup.Setup, statistic boot.Statistic) interval.Method {
	f := s.MomentFit(statistic)
	for target := range f.Estimates {
		if f.Targets.Parameter(target) < 0 {
			s.Refuse("from", "this set is projected onto single parameters, so each target must be one")
		}
	}
	k := len(f.Params)
	m := &robustSet{
		Asymptotic: interval.Asymptotic{Of: f}, statistic: statistic, theta: linalg.Columns(k, kernel.Lanes),
		angles: linalg.Columns(k, kernel.Lanes), centre: make([]float64, k), axes: linalg.Columns(max(k-1, 0), k),
		factor: make([]float64, k*k), criticals: map[[4]float64]float64{}, best: make([]float64, k),
	}
	for j := range k {
		m.order = append(m.order, j)
	}
	m.pattern = latinHypercube(k)
	m.null = s.MomentBootstrap(statistic)
	return m
}

// latinHypercube returns fixed points in (−1, 1), by parameter. With one other parameter they are an even grid.
func latinHypercube(k int) [][]float64 {
	others := max(k-1, 1)
	size := kernel.Lanes * min(others*others*others, 32)
	random := rand.New(stream.New(0, 0))
	points := linalg.Columns(k, size)
	for _, column := range points {
		for i := 0; i < size; i += kernel.Lanes {
			offset := (float64(i) + kernel.Lanes/2) / float64(size)
			for l, step := range random.Perm(kernel.Lanes) {
				column[i+l] = math.FMA(float64(step)+offset, 2./kernel.Lanes, -1)
			}
		}
	}
	return points
}

// load takes up the fit's current sample.
func (m *robustSet) load() {
	f := m.Of
	if m.program == nil {
		source := symbolic.Source{Rows: expr.Scalar(&f.Rows), Params: expr.Each(f.Params, expr.Scalar)}
		moments := f.Moments.At(source, expr.Each(m.theta, expr.LaneVariable), true)
		// Far from the estimate D̃ shrinks in one direction, which must still count.
		outputs := hypothesis.RobustOutputs(moments, m.statistic, symbolic.LeastShare)
		m.program = expr.CompileBatch(append(outputs, moments.OfMoments.Count())...)
		if !f.Linear() && len(m.axes) > 0 {
			m.compileStep(source)
		}
	}
	if m.turn == f.Turn {
		return
	}
	m.turn = f.Turn
	m.program.Load(f.Sample.Rows())
	m.program.Update()
	if m.step != nil {
		m.step.Load(f.Sample.Rows())
	}
}

func (m *robustSet) Interval(dst *interval.Interval, target int, level float64) error {
	f := m.Of
	m.load()
	se, err := f.Unit(target)
	if err != nil {
		return err
	}
	slices.Sort(m.order)
	param := f.Targets.Parameter(target)
	m.order[0], m.order[param] = param, 0
	m.level = level
	f.CovarianceFactor(m.factor, m.order)
	m.rank = m.rankAtEstimates()
	m.failure = nil
	m.scan()
	if !slices.ContainsFunc(m.profile, profilePoint.tested) {
		return cmp.Or(m.failure, interval.ErrSingular)
	}
	if m.acceptUntested() {
		dst.Warn("the statistic cannot be computed at some values next to the set, which are counted in it")
	}
	kept := m.program.Lanes(3)[0]
	if m.statistic != boot.AR && m.rank < kept {
		dst.Warn("the moments' covariance is singular, as with a dummy for one row, " +
			"so this set may be no sharper than Anderson and Rubin's")
	}
	ends := dst.Pieces[:0]
	if m.profile[0].excess <= 0 {
		ends = append(ends, math.Inf(-1))
	}
	for i, b := range m.profile[1:] {
		a := m.profile[i]
		if (a.excess <= 0) != (b.excess <= 0) {
			ends = append(ends, math.FMA(m.crossing(a, b), se, dst.Estimate))
		}
	}
	if len(ends)%2 == 1 {
		ends = append(ends, math.Inf(1))
	}
	dst.SetPieces(ends)
	return nil
}

func (m *robustSet) rankAtEstimates() float64 {
	for j, x := range m.Of.Params {
		linalg.Fill(m.theta[j], x)
	}
	m.excesses()
	return m.program.Lanes(1)[0]
}

// acceptUntested keeps a value where the statistic cannot be computed from making a limit. Such values count as
// accepted if they are next to an accepted one, and no rejection is found between. It reports whether any do.
func (m *robustSet) acceptUntested() (some bool) {
	for range 2 { // upward, and then downward
		for i := 1; i < len(m.profile); i++ {
			last, next := m.profile[i-1], m.profile[i]
			if last.excess > 0 || next.tested() {
				continue
			}
			if rejected, ok := m.rejectedBetween(last.distance, next.distance); ok {
				m.profile = slices.Insert(m.profile, i, rejected)
				continue
			}
			m.profile[i].excess = -1
			some = true
		}
		slices.Reverse(m.profile)
	}
	return some
}

// rejectedBetween goes from an accepted distance toward an untested one, by steps that double
// until they would pass half of the way that is left.
func (m *robustSet) rejectedBetween(from, to float64) (p profilePoint, ok bool) {
	step := (1 + math.Abs(from)) / 4
	for range 24 {
		step = min(step, math.Abs(to-from)/2)
		p = m.pointAt(from + math.Copysign(step, to-from))
		switch {
		case !p.tested():
			to = p.distance
		case p.excess > 0:
			return p, true
		default:
			from = p.distance
		}
		step *= 2
	}
	return p, false
}

// scan profiles a grid out to the farthest distance, and looks into each dip that stays above zero, which may
// hold a short piece. With one parameter there is nothing to minimise, so the lanes make the grid finer, and
// peaks below zero are searched for gaps.
func (m *robustSet) scan() {
	const half = 24
	at := func(i float64) float64 { return max(min(2*tan(i/half), interval.Horizon), -interval.Horizon) }
	m.profile = m.profile[:0]
	for i := -half; i <= half; i++ {
		if len(m.order) > 1 || i == half || m.null != nil {
			m.profile = append(m.profile, m.pointAt(at(float64(i))))
			continue
		}
		var distances [kernel.Lanes]float64
		for l := range distances {
			distances[l] = at(float64(i*kernel.Lanes+l) / kernel.Lanes)
			m.theta[0][l] = math.FMA(distances[l], m.factor[0], m.Of.Params[0])
		}
		for l, excess := range m.excesses() {
			m.profile = append(m.profile, profilePoint{distance: distances[l], excess: excess})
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

func (m *robustSet) pointAt(distance float64) profilePoint {
	m.nearest.excess = untested
	p := profilePoint{distance: distance, excess: m.least(distance)}
	if m.null != nil && p.tested() {
		p.excess = m.bootstrapExcess()
	}
	return p
}

// turningPoint moves b toward an excess of the other sign, by the golden section between a and c.
func (m *robustSet) turningPoint(a, b, c profilePoint) profilePoint {
	rejected := b.excess > 0
	for step := 0; step < 16 && (b.excess > 0) == rejected; step++ {
		if math.Abs(c.distance-b.distance) < math.Abs(b.distance-a.distance) {
			a, c = c, a
		}
		x := m.pointAt(math.FMA(0.382, c.distance-b.distance, b.distance))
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

// crossing returns the distance at which the excess passes zero, nearest to the point that is accepted.
func (m *robustSet) crossing(a, b profilePoint) float64 {
	if a.excess > 0 {
		a, b = b, a
	}
	way := math.Copysign(1, b.distance-a.distance)
	width := math.Abs(b.distance - a.distance)
	search := root.Search{Tolerance: interval.Precision, Limit: width, F: func(x float64) float64 {
		p := m.pointAt(math.FMA(way, x, a.distance))
		if !p.tested() {
			return -1
		}
		return p.excess
	}}
	return math.FMA(way, min(search.First(a.excess, width), width), a.distance)
}
