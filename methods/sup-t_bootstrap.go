package methods

import (
	"math"
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// bootstrapSupT takes the same rank from each end of every target's draws: the greatest at which the box holds
// the level's share of the whole draws. With symmetric tails it takes a quantile of max |t*ⱼ| instead.
type bootstrapSupT struct {
	fit         *fit.Fit
	bootstrap   *boot.Bootstrap
	bands       [][]int
	tails       interval.Tails
	studentised bool

	// What is known of the band last asked for.
	turn, first int
	values      [][]float64     // by member, of the draws in which all succeeded
	maxima      *boot.Draws     // of the members' sizes in each draw
	boxes       map[float64]box // by level
	selector    kernel.Selector
}

// A box has the ends of each member's draws.
type box struct {
	low, high []float64
	rank      int
}

func newBootstrapSupT(k keys.Keys, s *setup.Setup) interval.Method {
	m := &bootstrapSupT{fit: s.Fit, bands: s.Bands()}
	m.studentised = k.Choice("interval", "percentile", "percentile", "percentile-t") == "percentile-t"
	if m.studentised {
		s.StudentisedFit()
		m.tails = interval.ReadTails(k)
	} else {
		s.Declare(setup.Unstudentised)
		m.tails = s.PercentileTails()
	}
	s.RaiseLevels(func(level float64) float64 { return level })
	m.bootstrap = s.BootstrapFor(m.tails)
	return m
}

func (m *bootstrapSupT) Interval(dst *interval.Interval, target int, level float64) error {
	band := m.bands[target]
	if m.turn != m.fit.Turn || m.first != band[0] {
		if err := m.gather(band); err != nil {
			return err
		}
	}
	if _, err := dst.CountFailures(m.maxima, nil); err != nil {
		return err
	}
	if m.tails == interval.Symmetric {
		return reflectBy(dst, m.maxima, m.tails, level)
	}
	if boot.Rank(len(m.values[0])+1, m.tails.Share(level)) < 1 {
		return boot.ErrTooFew
	}
	b, j := m.boxAt(level), slices.Index(band, target)
	if b.rank == 1 {
		dst.Warn("the band reaches the most extreme draws, so it needs more of them")
	}
	dst.Lower, dst.Upper = b.low[j], b.high[j]
	if m.studentised {
		dst.Reflect(dst.Estimate, dst.StdErr, b.low[j], b.high[j])
	}
	return nil
}

func (m *bootstrapSupT) drawsOf(target int) (*boot.Draws, error) {
	if err := m.fit.Check(target); err != nil {
		return nil, err
	}
	if !m.studentised {
		return m.bootstrap.Estimates(target)
	}
	if _, err := m.fit.Unit(target); err != nil {
		return nil, err
	}
	return m.bootstrap.Studentised(target)
}

// gather keeps the draws in which every member succeeded.
func (m *bootstrapSupT) gather(band []int) error {
	m.turn, m.values = 0, slices.Grow(m.values[:0], len(band))[:len(band)]
	var maxima []float64
	for j, target := range band {
		draws, err := m.drawsOf(target)
		if err != nil {
			return err
		}
		m.values[j] = append(m.values[j][:0], draws.ByDraw()...)
		if maxima == nil {
			maxima = make([]float64, len(m.values[j]))
		}
		for i, x := range m.values[j] {
			maxima[i] = max(maxima[i], math.Abs(x))
		}
	}
	m.maxima = boot.DrawsOf(maxima)
	if m.maxima == nil {
		return boot.ErrTooFew
	}
	for j := 0; m.maxima.Failed > 0 && j < len(band); j++ {
		kept := m.values[j][:0]
		for i, x := range m.values[j] {
			if fit.Finite(maxima[i]) {
				kept = append(kept, x)
			}
		}
		m.values[j] = kept
	}
	m.turn, m.first, m.boxes = m.fit.Turn, band[0], map[float64]box{}
	return nil
}

// boxAt finds each draw's depth, its least rank from an end in any member. Only the tails need sorting.
func (m *bootstrapSupT) boxAt(level float64) box {
	if b, known := m.boxes[level]; known {
		return b
	}
	count := len(m.values[0])
	outside := min(int(boot.Rank(count, 1-level)), count-1)
	deepest := min(int(boot.Rank(count, m.tails.Share(level))), count-1) + 1 // the rank for one member alone
	depths := slices.Repeat([]float64{float64(deepest)}, count)
	onlyLow, onlyHigh := m.tails == interval.LowerOnly, m.tails == interval.UpperOnly
	if m.studentised { // whose high end gives the lower limit
		onlyLow, onlyHigh = onlyHigh, onlyLow
	}
	ends := func(sign float64, open bool) (tails [][]float64) {
		for _, values := range m.values {
			if open {
				tails = append(tails, slices.Repeat([]float64{sign * math.Inf(-1)}, deepest))
			} else {
				tails = append(tails, m.tail(values, sign, deepest, depths))
			}
		}
		return tails
	}
	lows, highs := ends(1, onlyHigh), ends(-1, onlyLow)
	b := box{rank: int(m.selector.Nth(depths, outside))}
	for j := range m.values {
		b.low, b.high = append(b.low, lows[j][b.rank-1]), append(b.high, highs[j][b.rank-1])
	}
	m.boxes[level] = b
	return b
}

// tail returns at least so many of the least values, or for the sign −1 of the greatest, in order. It lowers their depths.
func (m *bootstrapSupT) tail(values []float64, sign float64, count int, depths []float64) []float64 {
	rank := count - 1
	if sign < 0 {
		rank = len(values) - count
	}
	bound := sign * m.selector.Nth(values, rank)
	draws, sorted := make([]int, 0, count), make([]float64, 0, count)
	for i, x := range values {
		if sign*x <= bound {
			draws, sorted = append(draws, i), append(sorted, sign*x)
		}
	}
	slices.Sort(sorted)
	for _, i := range draws { // tied draws have the last of their ranks, and so stay inside together
		rank, _ = slices.BinarySearch(sorted, math.Nextafter(sign*values[i], math.Inf(1)))
		depths[i] = min(depths[i], float64(rank))
	}
	linalg.Scale(sorted, sign)
	return sorted
}
