package methods

import (
	"math"

	"mcrun/dgp"
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/link"
)

func init() {
	Register("inversion", "the values that a bootstrap test, under its own null, does not reject", newInversion)
}

// inversion is the interval of Davidson (2000), and of Davidson and MacKinnon's section 5.
// Each trial value θ₀ is tested
// against samples drawn from the estimates restricted to θ = θ₀, always with the same random numbers.
type inversion struct {
	fit    *fit.Fit
	null   *boot.Null
	tails  tails
	limits bool
	scan   float64
	races  [2]boot.Race

	fastDouble     bool
	value          [1]float64
	draws, seconds *boot.Draws // at the value last tested
}

func newInversion(k dgp.Keys, s *Setup) Method {
	m := &inversion{fit: s.restrictedFit(), tails: readTails(k), limits: k.Bool("limits", true)}
	if s.suite.mode == link.OnData {
		m.scan = dataScan
	}
	if m.scan = k.Float("scan", m.scan); m.scan != 0 && m.scan < 1e-4 {
		k.Fail("scan", "expected a step of at least 0.0001 standard errors, or 0 for none")
	}
	m.null, m.fastDouble = s.underNull(m.tails, boot.Statistic(k.Choice("statistic", "wald", "wald", "lm", "lr")))
	return m
}

// test returns the statistic for θ = value, and finds its bootstrap distribution under that null.
func (m *inversion) test(dst *Interval, target int, value float64) (float64, error) {
	restricted, err := m.fit.Restriction(target).At(value)
	if err != nil {
		return 0, err
	}
	return m.testAt(dst, target, restricted)
}

func (m *inversion) testAt(dst *Interval, target int, restricted *fit.Point) (statistic float64, err error) {
	dst.Iterations++
	dst.warnIfUndercut(m.fit.Restriction(target), restricted)
	m.value[0] = restricted.Value
	m.draws, m.seconds, err = dst.underNull(m.null, m.fastDouble, target, m.value[:], restricted.Params)
	return observe(m.fit, m.null.Statistic, target, m.value[:], restricted), err
}

// toward returns the tail that rejects values on a side, and the statistic
// signed to grow toward it. The statistic falls as the value rises.
func (m *inversion) toward(s side, statistic float64) (tail boot.Side, signed float64) {
	if tail, signed = boot.Side(-s), float64(-s.sign()*statistic); m.tails == symmetric {
		tail = boot.Both
	}
	if m.fastDouble {
		signed = max(boot.Adjust(m.draws, m.seconds, tail, signed), -horizon)
	}
	return tail, signed
}

func (m *inversion) Interval(dst *Interval, target int, level float64) error {
	se, err := unitOf(m.fit, m.null.Statistic, target)
	if err != nil {
		return err
	}
	statistic, err := m.test(dst, target, dst.Estimate)
	if err != nil {
		return err
	}
	alpha := m.tails.share(level)
	var atEstimate [2]float64
	for i, side := range m.tails.sides() {
		tail, signed := m.toward(side, statistic)
		atEstimate[i] = m.draws.Excess(tail, alpha, signed)
		m.races[i].Start(m.draws, tail, signed)
	}
	dst.Lower, dst.Upper = math.Inf(-1), math.Inf(1)
	for i, side := range m.tails.sides() {
		s := search{estimate: dst.Estimate, se: se, side: side, newton: !m.fastDouble, scan: m.scan}
		r := m.fit.Restriction(target)
		// The first trial is the percentile-t limit.
		*dst.limit(side), err = s.limit(atEstimate[i], min(math.Abs(atEstimate[i]), 10), func(value float64) (float64, error) {
			restricted, err := r.At(value)
			if err != nil || !restricted.Direct {
				return 0, errIndirect
			}
			statistic, err := m.testAt(dst, target, restricted)
			if err != nil {
				return 0, err
			}
			tail, signed := m.toward(side, statistic)
			return m.races[i].Excess(m.draws, tail, alpha, signed, side.sign()*(value-dst.Estimate)/se), nil
		})
		if err == errIndirect {
			sides := m.tails.sides()[i : i+1]
			if max(atEstimate[0], atEstimate[1]) <= 0 { // far out, the statistic may change its sign
				sides = m.tails.sides()
			}
			*dst.limit(side), err = s.walk(dst, r, atEstimate[i], m.excessOn(sides, dst, target, alpha))
		}
		if err != nil {
			return err
		}
	}
	dst.Empty = dst.Lower > dst.Upper || math.IsInf(dst.Lower, 1) || math.IsInf(dst.Upper, -1)
	return nil
}

// excessOn returns the greatest excess in the tails that reject values on these sides.
func (m *inversion) excessOn(sides []side, dst *Interval, target int, alpha float64) excess {
	return func(value float64) (float64, error) {
		restricted, err := m.fit.Restriction(target).Along(value)
		if err != nil {
			return 0, err
		}
		statistic, err := m.testAt(dst, target, restricted)
		greatest := math.Inf(-1)
		for i := 0; err == nil && i < len(sides); i++ {
			tail, signed := m.toward(sides[i], statistic)
			greatest = max(greatest, m.draws.Excess(tail, alpha, signed))
		}
		return greatest, err
	}
}

func (m *inversion) findsLimits() bool { return m.limits }

func (m *inversion) locate(dst *Interval, target int, level, value float64) (side, error) {
	if _, err := unitOf(m.fit, m.null.Statistic, target); err != nil {
		return inside, err
	}
	statistic, err := m.test(dst, target, value)
	if err != nil {
		return unreached(err, value, dst.Estimate)
	}
	for _, side := range m.tails.sides() {
		tail, signed := m.toward(side, statistic)
		if excess := m.draws.Excess(tail, m.tails.share(level), signed); math.IsNaN(excess) {
			return inside, boot.ErrTooFew
		} else if excess > 0 {
			return side, nil
		}
	}
	return inside, nil
}
