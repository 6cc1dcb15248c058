package interval

import (
	"math"

	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/longrun"
)

// Student is Student's distribution, or with df = 0 the normal. It remembers its quantiles.
type Student struct {
	df     float64
	known  [][2]float64
	fixed  *longrun.FixedB // if set, the distribution in place of those
	stated float64         // if not 0, the critical value at any level
}

func (s *Student) setFreedom(df float64) {
	if math.IsInf(df, 1) {
		df = 0
	}
	if df != s.df {
		s.df = df
		s.known = s.known[:0]
	}
}

func (s *Student) setFixedB(d *longrun.FixedB) {
	if d != s.fixed {
		s.fixed = d
		s.known = s.known[:0]
	}
}

// freedom is NaN for the normal distribution.
func (s *Student) freedom() float64 {
	if s.df == 0 {
		return math.NaN()
	}
	return s.df
}

// Critical is [Tails.Critical] about zero.
func (s *Student) Critical(t Tails, level float64) (low, high float64) {
	high = s.critical(t, level)
	low = -high
	if t == LowerOnly {
		low = math.Inf(-1)
	}
	if t == UpperOnly {
		high = math.Inf(1)
	}
	return low, high
}

func (s *Student) critical(t Tails, level float64) float64 {
	switch {
	case s.stated != 0:
		return s.stated
	case t == Symmetric:
		return s.Radius(level)
	}
	return s.Quantile(1 - t.Share(level))
}

// Quantile returns the p quantile.
func (s *Student) Quantile(p float64) float64 {
	for _, known := range s.known {
		if known[0] == p {
			return known[1]
		}
	}
	q := fmath.NormalQuantile(p)
	if s.fixed != nil {
		q = s.fixed.Quantile(p)
	} else if s.df != 0 {
		q = fmath.StudentQuantile(p, s.df)
	}
	s.known = append(s.known, [2]float64{p, q})
	return q
}

// Radius returns the p quantile of the absolute value.
func (s *Student) Radius(p float64) float64 { return s.Quantile(1 - Equal.Share(p)) }

// Cdf returns the probability below x.
func (s *Student) Cdf(x float64) float64 {
	if s.fixed != nil {
		return s.fixed.Cdf(x)
	}
	if s.df == 0 {
		return fmath.NormalCDF(x)
	}
	return fmath.StudentCDF(x, s.df)
}
