package interval

import (
	"errors"
	"math"

	"mcrun/internal/inference/boot"
)

// A Test gives a P value for "target = nulls[0]", or for all the targets at their nulls.
type Test interface {
	Decide(dst *Decision, target int, nulls []float64, level float64) error
	About() Subject
}

// A NullChooser is a test whose null need not be the truth, where the spec gives none.
type NullChooser interface {
	// DefaultNull is NaN for the truth. A test that does not need a null may go without one on real data.
	DefaultNull() (null float64, needed bool)
}

// A Subject is what a test is of. All but the first give one outcome, however many targets there are.
type Subject int

// The subjects.
const (
	EachTarget Subject = iota
	AllTargets
	AllParameters
	TheModel // which has no null to choose
)

// A Decision has the range of the statistic that the test accepts, as its limits.
type Decision struct {
	Interval
	Statistic, P float64

	decided, rejects bool
}

// Decide gives the verdict of a test that has no P value, or a rule of its own.
func (d *Decision) Decide(rejects bool) { d.decided, d.rejects = true, rejects }

// Verdict returns that, or else applies Rejects. It is not known if the test gave neither.
func (d *Decision) Verdict(level float64) (rejects, known bool) {
	if d.decided {
		return d.rejects, true
	}
	return Rejects(d.P, level), d.P >= 0
}

// Rejects applies P < α, so that the rounding of 1 − level decides nothing.
func Rejects(p, level float64) bool { return p < 1-level-1e-13 }

// PValue combines the probabilities of the two tails.
func (t Tails) PValue(low, high float64) float64 {
	switch t {
	case LowerOnly:
		return high
	case UpperOnly:
		return low
	}
	return math.Min(1, 2*min(low, high))
}

// Compare sets the P value and the critical values from bootstrap statistics.
// The seconds are those of the fast double bootstrap, or nil.
func (d *Decision) Compare(draws, seconds *boot.Draws, t Tails, level float64) error {
	p := func(side boot.Side, signed float64) float64 {
		if seconds != nil {
			signed = boot.Adjust(draws, seconds, side, signed)
		}
		return draws.PValue(side, signed)
	}
	alpha := t.Share(level)
	d.Lower, d.Upper = math.Inf(-1), math.Inf(1)
	if t == Symmetric {
		d.P = p(boot.Both, math.Abs(d.Statistic))
		d.Upper = draws.Critical(boot.Both, alpha)
		d.Lower = -d.Upper
	} else {
		d.P = t.PValue(p(boot.Low, -d.Statistic), p(boot.High, d.Statistic))
	}
	if t == Equal || t == UpperOnly {
		d.Lower = -draws.Critical(boot.Low, alpha)
	}
	if t == Equal || t == LowerOnly {
		d.Upper = draws.Critical(boot.High, alpha)
	}
	if math.IsNaN(d.Lower) || math.IsNaN(d.Upper) {
		return boot.ErrTooFew
	}
	if seconds != nil { // it has a P value, but no critical value of its own
		d.Lower, d.Upper = math.NaN(), math.NaN()
	}
	return nil
}

// Interpolate sets the P value to that of Davidson and MacKinnon's (21), over B + 1.
func (d *Decision) Interpolate(draws *boot.Draws, t Tails) {
	if t == Symmetric {
		d.P = draws.Interpolated(boot.Both, math.Abs(d.Statistic))
		return
	}
	d.P = t.PValue(draws.Interpolated(boot.Low, -d.Statistic), draws.Interpolated(boot.High, d.Statistic))
}

// CompareMoments is Compare for a χ² statistic of a whole GMM model, bootstrapped at these parameters.
func (d *Decision) CompareMoments(null *boot.Null, params []float64, level float64) error {
	draws, err := d.CountFailures(null.Whole(params))
	if err != nil {
		return err
	}
	if null.Uncentred() {
		d.Warn("the moments were not recentred, so this bootstrap is wrong")
	}
	return d.Compare(draws, nil, LowerOnly, level)
}

// ErrSingular is the failure of a statistic that has no denominator.
var ErrSingular = errors.New("degenerate: the statistic's variance is zero or singular")

// Reset makes every number unknown. Warnings will be added to the list given.
func (d *Decision) Reset(warnings []string) {
	nan := math.NaN()
	d.Statistic, d.P, d.decided = nan, nan, false
	d.Interval = Interval{
		Lower: nan, Upper: nan, Estimate: nan, StdErr: nan, Freedom: nan, Bias: nan, Explosive: nan, Shrunk: nan,
		Warnings: warnings, Pieces: d.Pieces[:0],
	}
}
