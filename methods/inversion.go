package methods

import (
	"errors"
	"math"

	"mcrun/dgp"
	"mcrun/methods/internal/boot"
	"mcrun/methods/internal/fit"
)

func init() {
	Register("inversion", "the values that a bootstrap test, under its own null, does not reject", newInversion)
}

// inversion is the interval of Davidson (2000). Each trial value θ₀ is tested
// against samples drawn from the estimates restricted to θ = θ₀, always with the same random numbers.
type inversion struct {
	fit    *fit.Fit
	null   *boot.Null
	tails  tails
	limits bool
}

func newInversion(k dgp.Keys, s *Setup) Method {
	m := &inversion{fit: s.restrictedFit(), tails: readTails(k), limits: k.Bool("limits", true)}
	m.null = s.bootstrapFor(m.tails).UnderNull(boot.Null{
		Statistic:  boot.Wald,
		Restricted: k.Choice("residuals", "unrestricted", "unrestricted", "restricted") == "restricted",
	})
	return m
}

// test returns the statistic for θ = value, and its bootstrap distribution under that null.
func (m *inversion) test(dst *Interval, target int, value float64) (float64, *boot.Draws, error) {
	dst.Iterations++
	restricted, err := m.fit.Restriction(target).At(value)
	if err != nil {
		return 0, nil, err
	}
	draws, err := dst.use(m.null.Statistics(target, value, restricted.Params))
	return (m.fit.Estimates[target] - value) / m.fit.StdErrs[target], draws, err
}

// excess returns how far the statistic is beyond its critical value, in the
// tail that sets the limit on a side. The test rejects where that is positive.
func (m *inversion) excess(statistic float64, draws *boot.Draws, side side, level float64) float64 {
	// The statistic falls as the trial value rises.
	statistic, tail := -side.sign()*statistic, boot.Side(-side)
	critical := 0.0
	if m.tails == symmetric {
		critical = draws.Critical(boot.Both, m.tails.share(level))
	} else {
		critical = -side.sign() * draws.Critical(tail, m.tails.share(level))
	}
	if math.Abs(statistic-critical) <= boot.Tie*math.Abs(critical) {
		return 0
	}
	return statistic - critical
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
	var atEstimate [2]float64
	for i, side := range m.tails.sides() {
		atEstimate[i] = m.excess(statistic, draws, side, level)
	}
	dst.Lower, dst.Upper = math.Inf(-1), math.Inf(1)
	for i, side := range m.tails.sides() {
		// The first trial is the percentile-t limit.
		*dst.limit(side), err = searchLimit(dst.Estimate, se, side, atEstimate[i], math.Abs(atEstimate[i]), func(value float64) (float64, error) {
			statistic, draws, err := m.test(dst, target, value)
			if err != nil {
				return 0, err
			}
			return m.excess(statistic, draws, side, level), nil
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
	if errors.Is(err, fit.ErrUnreachable) {
		return side(math.Copysign(1, value-dst.Estimate)), nil
	} else if err != nil {
		return inside, err
	}
	for _, side := range m.tails.sides() {
		if excess := m.excess(statistic, draws, side, level); math.IsNaN(excess) {
			return inside, boot.ErrTooFew
		} else if excess > 0 {
			return side, nil
		}
	}
	return inside, nil
}
