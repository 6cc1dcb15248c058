package methods

import (
	"math"

	"mcrun/dgp"
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/numeric/fmath"
)

// tails says where an interval leaves its probability.
type tails string

const (
	equal     tails = "equal"
	symmetric tails = "symmetric" // critical values of an absolute value
	lowerOnly tails = "lower"
	upperOnly tails = "upper"
)

func readTails(k dgp.Keys) tails {
	return tails(k.Choice("tails", string(equal), string(equal), string(symmetric), string(lowerOnly), string(upperOnly)))
}

// share returns the probability beyond one critical value.
func (t tails) share(level float64) float64 {
	if t == equal {
		return float64((1 - level) / 2)
	}
	return 1 - level
}

// mirrored exchanges the two one-sided kinds.
func (t tails) mirrored() tails {
	switch t {
	case lowerOnly:
		return upperOnly
	case upperOnly:
		return lowerOnly
	}
	return t
}

// A pivot is the distribution of a quantity that grows with θ̂ − θ.
type pivot interface {
	Quantile(p float64) float64
	Radius(p float64) float64 // the quantile of its absolute value
}

// critical returns the range of the pivot that the interval accepts. Its high
// end gives the lower limit, and its low end the upper.
func (t tails) critical(d pivot, centre, level float64) (low, high float64, err error) {
	low, high = math.Inf(-1), math.Inf(1)
	if t == symmetric {
		high = d.Radius(level)
		low = -high
	}
	if t == equal || t == upperOnly {
		low = d.Quantile(t.share(level)) - centre
	}
	if t == equal || t == lowerOnly {
		high = d.Quantile(1-t.share(level)) - centre
	}
	if math.IsNaN(low) || math.IsNaN(high) {
		err = boot.ErrTooFew
	}
	return low, high, err
}

// reflect sets the interval to estimate − unit·[high, low].
func (in *Interval) reflect(estimate, unit, low, high float64) {
	in.Lower, in.Upper = -high, -low
	if fit.Finite(high) {
		in.Lower = math.FMA(-unit, high, estimate)
	}
	if fit.Finite(low) {
		in.Upper = math.FMA(-unit, low, estimate)
	}
}

// student is Student's distribution, or with df = 0 the normal. It remembers its quantiles.
type student struct {
	df    float64
	known [][2]float64
}

func (s *student) setFreedom(df float64) {
	if df != s.df {
		s.df, s.known = df, s.known[:0]
	}
}

func (s *student) Quantile(p float64) float64 {
	for _, known := range s.known {
		if known[0] == p {
			return known[1]
		}
	}
	q := fmath.NormalQuantile(p)
	if s.df != 0 {
		q = fmath.StudentQuantile(p, s.df)
	}
	s.known = append(s.known, [2]float64{p, q})
	return q
}

func (s *student) Radius(p float64) float64 { return s.Quantile(1 - equal.share(p)) }

func (s *student) cdf(x float64) float64 {
	if s.df == 0 {
		return fmath.NormalCDF(x)
	}
	return fmath.StudentCDF(x, s.df)
}

func readQuantiles(k dgp.Keys) boot.Quantiles {
	return boot.Quantiles{Rule: k.Choice("quantile", boot.Linear, boot.Linear, boot.RBoot, boot.Type7)}
}
