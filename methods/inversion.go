package methods

import (
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.AddMethod("inversion", "the values that a bootstrap test, under its own null, does not reject", newInversion)
}

// inversion is the interval of Davidson (2000), and of Davidson and MacKinnon's section 5. Each trial value θ₀ is
// tested against samples drawn from the estimates restricted to θ = θ₀, always with the same random numbers.
type inversion struct {
	fit        *fit.Fit
	null       *boot.Null
	tails      interval.Tails
	limits     bool    // false tests only the true value
	scan       float64 // the longest step of a search, in standard errors, or 0
	fastDouble bool

	value          [1]float64        // the one last tested
	draws, seconds *boot.Draws       // its bootstrap statistics, and those of the fast double bootstrap's second level
	crossings      [2]boot.Crossings // for each limit
}

// dataScan is the default of the key "scan" on one real sample, where care costs little.
const dataScan = 0.05

func newInversion(k keys.Keys, s *setup.Setup) interval.Method {
	m := &inversion{fit: s.RestrictedFit(), tails: interval.ReadTails(k), limits: k.Bool("limits", true)}
	if s.OnData() {
		m.scan = dataScan
	}
	m.scan = k.Float("scan", m.scan)
	if m.scan != 0 && m.scan < 1e-4 {
		k.Fail("scan", "expected a step of at least 0.0001 standard errors, or 0 for none")
	}
	statistic := boot.Statistic(k.Choice("statistic", "wald", "wald", "lm", "lr"))
	m.null, m.fastDouble = s.UnderNull(m.tails, statistic)
	m.null.Searches = m.limits
	return m
}

// test returns the statistic for θ = value, and finds its bootstrap distribution under that null.
func (m *inversion) test(dst *interval.Interval, target int, value float64) (float64, error) {
	r := m.fit.Restriction(target)
	restricted, err := r.At(value)
	if err != nil {
		return 0, err
	}
	dst.WarnIfUndercut(r, restricted)
	return m.testAt(dst, target, restricted)
}

// testAt is test, given the restricted fit.
func (m *inversion) testAt(dst *interval.Interval, target int, restricted *fit.Point) (statistic float64, err error) {
	dst.Iterations++
	m.value[0] = restricted.Value
	m.draws, m.seconds, err = dst.UnderNull(m.null, m.fastDouble, target, m.value[:], restricted.Params)
	return interval.Observe(m.fit, m.null.Statistic, target, m.value[:], restricted), err
}

// toward returns the tail that rejects values on a side, and the statistic
// signed to grow toward it. The statistic falls as the value rises.
func (m *inversion) toward(s interval.Side, statistic float64) (tail boot.Side, signed float64) {
	tail = boot.Side(-s)
	signed = float64(-s.Sign() * statistic)
	if m.tails == interval.Symmetric {
		tail = boot.Both
	}
	if m.fastDouble {
		signed = max(boot.Adjust(m.draws, m.seconds, tail, signed), -interval.Horizon)
	}
	return tail, signed
}

// Interval tests the estimate, and from there searches each side for the first value that is rejected.
func (m *inversion) Interval(dst *interval.Interval, target int, level float64) error {
	se, err := interval.UnitOf(m.fit, m.null.Statistic, target)
	if err != nil {
		return err
	}
	statistic, err := m.test(dst, target, dst.Estimate)
	if err != nil {
		return err
	}
	alpha := m.tails.Share(level)
	var atEstimate [2]float64
	for i, side := range m.tails.Sides() {
		tail, signed := m.toward(side, statistic)
		atEstimate[i] = m.draws.Excess(tail, alpha, signed)
		m.crossings[i].Start(m.draws, tail, signed)
	}
	dst.Lower, dst.Upper = math.Inf(-1), math.Inf(1)
	for i, side := range m.tails.Sides() {
		search := interval.Search{Estimate: dst.Estimate, Se: se, Side: side, Newton: !m.fastDouble, Scan: m.scan}
		r := m.fit.Restriction(target)
		excess := func(value float64) (float64, error) {
			restricted, err := r.At(value)
			if err != nil || !restricted.Direct {
				return 0, interval.ErrIndirect
			}
			dst.WarnIfUndercut(r, restricted)
			statistic, err := m.testAt(dst, target, restricted)
			if err != nil {
				return 0, err
			}
			tail, signed := m.toward(side, statistic)
			position := side.Sign() * (value - dst.Estimate) / se
			return m.crossings[i].Excess(m.draws, tail, alpha, signed, position), nil
		}
		guess := min(math.Abs(atEstimate[i]), 10) // the percentile-t limit
		*dst.Limit(side), err = search.Limit(atEstimate[i], guess, excess)
		if err == interval.ErrIndirect {
			sides := m.tails.Sides()[i : i+1]
			if max(atEstimate[0], atEstimate[1]) <= 0 { // far out, the statistic may change its sign
				sides = m.tails.Sides()
			}
			*dst.Limit(side), err = search.Walk(dst, r, atEstimate[i], m.excessOn(sides, dst, target, alpha))
		}
		if err != nil {
			return err
		}
	}
	dst.Empty = dst.Lower > dst.Upper || math.IsInf(dst.Lower, 1) || math.IsInf(dst.Upper, -1)
	return nil
}

// excessOn returns the greatest excess in the tails that reject values on these sides.
func (m *inversion) excessOn(sides []interval.Side, dst *interval.Interval, target int, alpha float64) interval.Excess {
	return func(value float64) (float64, error) {
		r := m.fit.Restriction(target)
		restricted, err := r.Along(value)
		if err != nil {
			return 0, err
		}
		dst.WarnIfUndercut(r, restricted)
		statistic, err := m.testAt(dst, target, restricted)
		greatest := math.Inf(-1)
		if err != nil {
			return greatest, err
		}
		for _, side := range sides {
			tail, signed := m.toward(side, statistic)
			greatest = max(greatest, m.draws.Excess(tail, alpha, signed))
		}
		return greatest, nil
	}
}

func (m *inversion) FindsLimits() bool { return m.limits }

// Locate tests one value, and so needs no limits.
func (m *inversion) Locate(dst *interval.Interval, target int, level, value float64) (interval.Side, error) {
	if _, err := interval.UnitOf(m.fit, m.null.Statistic, target); err != nil {
		return interval.Inside, err
	}
	statistic, err := m.test(dst, target, value)
	if err != nil {
		return interval.Unreached(err, value, dst.Estimate)
	}
	for _, side := range m.tails.Sides() {
		tail, signed := m.toward(side, statistic)
		excess := m.draws.Excess(tail, m.tails.Share(level), signed)
		if math.IsNaN(excess) {
			return interval.Inside, boot.ErrTooFew
		}
		if excess > 0 {
			return side, nil
		}
	}
	return interval.Inside, nil
}
