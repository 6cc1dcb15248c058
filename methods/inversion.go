package methods

import (
	"math"

	"mcrun/dgp"
	"mcrun/methods/internal/boot"
	"mcrun/methods/internal/fit"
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
}

func newInversion(k dgp.Keys, s *Setup) Method {
	m := &inversion{fit: s.restrictedFit(), tails: readTails(k), limits: k.Bool("limits", true)}
	if s.suite.mode == OnData {
		m.scan = dataScan
	}
	if m.scan = k.Float("scan", m.scan); m.scan != 0 && m.scan < 1e-4 {
		k.Fail("scan", "expected a step of at least 0.0001 standard errors, or 0 for none")
	}
	m.null = s.bootstrapFor(m.tails, true).UnderNull(readNull(k, m.fit, boot.Statistic(k.Choice("statistic", "wald", "wald", "lm", "lr"))))
	return m
}

// readNull reads how to bootstrap a statistic under a null.
func readNull(k dgp.Keys, f *fit.Fit, statistic boot.Statistic) boot.Null {
	n := boot.Null{Statistic: statistic, Steps: k.Int("steps", 4, 1, 50)}
	if _, ok := f.Model.(fit.Additive); ok {
		n.Restricted = k.Choice("residuals", "unrestricted", "unrestricted", "restricted") == "restricted"
	}
	return n
}

// observe returns the sample's statistic, given its restricted fit.
func observe(f *fit.Fit, target int, statistic boot.Statistic, p *fit.Point) float64 {
	switch statistic {
	case boot.LM:
		return p.LM
	case boot.LR:
		return lr{}.statistic(f.Restriction(target), p)
	}
	return p.Gap / f.StdErrs[target]
}

// test returns the statistic for θ = value, and its bootstrap distribution under that null.
func (m *inversion) test(dst *Interval, target int, value float64) (float64, *boot.Draws, error) {
	dst.Iterations++
	restricted, err := m.fit.Restriction(target).At(value)
	if err != nil {
		return 0, nil, err
	}
	draws, err := dst.use(m.null.Statistics(target, value, restricted.Params))
	return observe(m.fit, target, m.null.Statistic, restricted), draws, err
}

// toward returns the tail that rejects values on a side, and the statistic
// signed to grow toward it. The statistic falls as the value rises.
func (m *inversion) toward(s side, statistic float64) (boot.Side, float64) {
	if m.tails == symmetric {
		return boot.Both, float64(-s.sign() * statistic)
	}
	return boot.Side(-s), float64(-s.sign() * statistic)
}

func (m *inversion) Interval(dst *Interval, target int, level float64) error {
	se, err := m.fit.Unit(target)
	if err != nil {
		return err
	}
	statistic, draws, err := m.test(dst, target, dst.Estimate)
	if err != nil {
		return err
	}
	alpha := m.tails.share(level)
	var atEstimate [2]float64
	for i, side := range m.tails.sides() {
		tail, signed := m.toward(side, statistic)
		atEstimate[i] = draws.Excess(tail, alpha, signed)
		m.races[i].Start(draws, tail, signed)
	}
	dst.Lower, dst.Upper = math.Inf(-1), math.Inf(1)
	for i, side := range m.tails.sides() {
		// The first trial is the percentile-t limit.
		s := search{estimate: dst.Estimate, se: se, side: side, newton: true, scan: m.scan}
		*dst.limit(side), err = s.limit(dst, atEstimate[i], math.Abs(atEstimate[i]), func(value float64) (float64, error) {
			statistic, draws, err := m.test(dst, target, value)
			if err != nil {
				return 0, err
			}
			tail, signed := m.toward(side, statistic)
			return m.races[i].Excess(draws, tail, alpha, signed, side.sign()*(value-dst.Estimate)/se), nil
		})
		if err != nil {
			return err
		}
	}
	dst.Empty = dst.Lower > dst.Upper || math.IsInf(dst.Lower, 1) || math.IsInf(dst.Upper, -1)
	return nil
}

func (m *inversion) findsLimits() bool { return m.limits }

func (m *inversion) locate(dst *Interval, target int, level, value float64) (side, error) {
	if _, err := m.fit.Unit(target); err != nil {
		return inside, err
	}
	statistic, draws, err := m.test(dst, target, value)
	if err != nil {
		return unreached(err, value, dst.Estimate)
	}
	for _, side := range m.tails.sides() {
		tail, signed := m.toward(side, statistic)
		if excess := draws.Excess(tail, m.tails.share(level), signed); math.IsNaN(excess) {
			return inside, boot.ErrTooFew
		} else if excess > 0 {
			return side, nil
		}
	}
	return inside, nil
}
