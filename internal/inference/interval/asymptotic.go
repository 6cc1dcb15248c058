package interval

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"mcrun/internal/inference/fit"
	"mcrun/internal/numeric/fmath"
)

// Asymptotic is the distribution that the key "critical" names.
type Asymptotic struct {
	Of   *fit.Fit
	Kind string
	// Stated gives the critical value or the degrees of freedom, for those kinds.
	Stated  *fit.Expression
	student Student
	known   map[[2]float64]float64 // χ² quantiles
	knownF  map[float64][3]float64
}

// BellMcCaffrey is the kind whose degrees of freedom are matched to the variance of each target.
const BellMcCaffrey = "bell-mccaffrey"

// FixedB is the kind for a kernel's HAC variance whose bandwidth is a fixed share of n.
const FixedB = "fixed-b"

// The kinds whose critical value, or degrees of freedom, the spec states.
const StatedValue, StatedFreedom = "value", "df"

var errFreedom = errors.New("degenerate: the variance has no degrees of freedom")

// mostShare is the greatest bandwidth over n that has fixed-b critical values.
const mostShare = 2

var errShare = errors.New("the bandwidth is over twice n, so it has no fixed-b critical value")

var errStated = errors.New("the stated critical value, or degrees of freedom, is not a number above zero")

// Distribution gives Student's t the n − k degrees of freedom, or G − 1 with the cluster variance.
func (a *Asymptotic) Distribution(target int, level float64) (*Student, error) {
	switch a.Kind {
	case "t":
		a.student.setFreedom(a.Of.Sandwich().FreedomFor(a.Of.Gradient(target)))
	case FixedB:
		share := a.Of.Sandwich().ShareOf(a.Of.Direction(target))
		if !(share <= mostShare) {
			return nil, errShare
		}
		a.student.setFixedB(a.Of.Sandwich().Serial.Window.FixedB(share))
	case BellMcCaffrey:
		a.student.setFreedom(a.Of.Variance.Satterthwaite(a.Of.Gradient(target)))
		if !(a.student.df > 0) {
			return nil, cmp.Or(a.Of.Sandwich().HatFailure(), errFreedom)
		}
	case StatedValue, StatedFreedom:
		results, err := a.Stated.Evaluate(a.Of, target, math.NaN(), level)
		switch {
		case err != nil:
			return nil, err
		case !(results[0] > 0):
			return nil, errStated
		case a.Kind == StatedValue:
			a.student.stated = results[0]
		default:
			a.student.setFreedom(results[0])
		}
	}
	return &a.student, nil
}

// Critical is [Tails.Critical] about zero.
func (a *Asymptotic) Critical(dst *Interval, t Tails, target int, level float64) (low, high float64, err error) {
	d, err := a.Distribution(target, level)
	if err != nil {
		return 0, 0, err
	}
	dst.Freedom = d.freedom()
	low, high = d.Critical(t, level)
	return low, high, nil
}

// Compare sets the P value and the critical values for the statistic in dst. A stated critical value gives no P value.
func (a *Asymptotic) Compare(dst *Decision, t Tails, target int, level float64) error {
	d, err := a.Distribution(target, level)
	if err != nil {
		return err
	}
	dst.Freedom = d.freedom()
	dst.Lower, dst.Upper = d.Critical(t, level)
	if a.Kind == StatedValue {
		dst.Decide(dst.Statistic < dst.Lower || dst.Statistic > dst.Upper)
	} else {
		dst.P = t.PValue(d.Cdf(dst.Statistic), d.Cdf(-dst.Statistic))
	}
	return nil
}

// CompareJoint is Compare for a χ² statistic of so many targets. With degrees of freedom it makes that an F statistic.
// Under Bell and McCaffrey's kind that is Hotelling's approximation, as Pustejovsky and Tipton (2018) give it.
func (a *Asymptotic) CompareJoint(dst *Decision, targets int, level float64) error {
	q := float64(targets)
	if a.Kind == BellMcCaffrey && !a.Of.Sandwich().Pooled() {
		var gradients [][]float64
		for i := range targets {
			gradients = append(gradients, slices.Clone(a.Of.Gradient(i)))
		}
		eta := a.Of.Variance.Satterthwaite(gradients...)
		dst.Statistic *= (eta - q + 1) / eta
		return a.CompareF(dst, q, eta-q+1, level)
	}
	d, err := a.Distribution(0, level)
	switch {
	case err != nil:
		return err
	case a.Kind == StatedValue:
		dst.Lower, dst.Upper = math.Inf(-1), d.stated
		dst.Decide(dst.Statistic > d.stated)
	case d.df == 0:
		a.CompareChiSquare(dst, q, level)
	default:
		return a.CompareWald(dst, q, d.df, level)
	}
	return nil
}

// CompareWald is CompareF, but with the cosine variance it takes the statistic as Hotelling's T².
func (a *Asymptotic) CompareWald(dst *Decision, q, df, level float64) error {
	left := a.freedomLeft(q, df)
	dst.Statistic *= left / df
	return a.CompareF(dst, q, left, level)
}

// WaldBound returns the greatest statistic that CompareWald accepts.
func (a *Asymptotic) WaldBound(level, q, df float64) float64 {
	left := a.freedomLeft(q, df)
	return q * a.F(level, q, left) * (df / left)
}

func (a *Asymptotic) freedomLeft(q, df float64) float64 {
	if a.Kind != StatedFreedom && a.Of.Cosine() {
		return df - q + 1
	}
	return df
}

// CompareF divides the χ² statistic in dst by q, and compares it with F(q, df).
func (a *Asymptotic) CompareF(dst *Decision, q, df, level float64) error {
	if !(df > 0) {
		return errFreedom
	}
	dst.Statistic, dst.Freedom = dst.Statistic/q, df
	dst.P = fmath.OddsTails(dst.Statistic*q/df, q/2, df/2).Upper
	dst.Lower, dst.Upper = math.Inf(-1), a.F(level, q, df)
	return nil
}

// F returns a quantile of F(q, df), and remembers the last for each level.
func (a *Asymptotic) F(level, q, df float64) float64 {
	if known := a.knownF[level]; known[0] == q && known[1] == df {
		return known[2]
	}
	if a.knownF == nil {
		a.knownF = map[float64][3]float64{}
	}
	a.knownF[level] = [3]float64{q, df, fmath.OddsQuantile(fmath.TailsAt(level, true), q/2, df/2) * df / q}
	return a.knownF[level][2]
}

// CompareChiSquare sets the P value and the critical value for the statistic in dst.
func (a *Asymptotic) CompareChiSquare(dst *Decision, df, level float64) {
	_, dst.P = fmath.Gamma(dst.Statistic/2, df/2)
	dst.Lower, dst.Upper = math.Inf(-1), a.ChiSquare(level, df)
}

// ChiSquare returns a quantile of χ², and remembers it.
func (a *Asymptotic) ChiSquare(level, df float64) float64 {
	key := [2]float64{level, df}
	if q, ok := a.known[key]; ok {
		return q
	}
	if a.known == nil {
		a.known = map[[2]float64]float64{}
	}
	q := fmath.ChiSquareQuantile(level, df)
	a.known[key] = q
	return q
}
