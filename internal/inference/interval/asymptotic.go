package interval

import (
	"errors"
	"math"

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
}

// BellMcCaffrey is the kind whose degrees of freedom are matched to the variance of each target.
const BellMcCaffrey = "bell-mccaffrey"

// The kinds whose critical value, or degrees of freedom, the spec states.
const StatedValue, StatedFreedom = "value", "df"

var errStated = errors.New("the stated critical value, or degrees of freedom, is not a number above zero")

// Distribution gives Student's t the n − k degrees of freedom, or G − 1 with the cluster variance.
func (a *Asymptotic) Distribution(target int, level float64) (*Student, error) {
	switch a.Kind {
	case "t":
		a.student.setFreedom(a.Of.Sandwich().Freedom())
	case BellMcCaffrey:
		a.student.setFreedom(a.Of.Variance.Satterthwaite(a.Of.Gradient(target)))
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
func (a *Asymptotic) Critical(t Tails, target int, level float64) (low, high float64, err error) {
	d, err := a.Distribution(target, level)
	if err != nil {
		return 0, 0, err
	}
	low, high = d.Critical(t, level)
	return low, high, nil
}

// Compare sets the P value and the critical values for the statistic in dst. A stated critical value gives no P value.
func (a *Asymptotic) Compare(dst *Decision, t Tails, target int, level float64) error {
	d, err := a.Distribution(target, level)
	if err != nil {
		return err
	}
	dst.Lower, dst.Upper = d.Critical(t, level)
	if a.Kind == StatedValue {
		dst.Decide(dst.Statistic < dst.Lower || dst.Statistic > dst.Upper)
	} else {
		dst.P = t.PValue(d.Cdf(dst.Statistic), d.Cdf(-dst.Statistic))
	}
	return nil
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
