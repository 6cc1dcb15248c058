package interval

import (
	"mcrun/internal/numeric/fmath"
)

// Student is Student's distribution, or with df = 0 the normal. It remembers its quantiles.
type Student struct {
	df    float64
	known [][2]float64
}

func (s *Student) setFreedom(df float64) {
	if df != s.df {
		s.df = df
		s.known = s.known[:0]
	}
}

// Quantile returns the p quantile.
func (s *Student) Quantile(p float64) float64 {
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

// Radius returns the p quantile of the absolute value.
func (s *Student) Radius(p float64) float64 { return s.Quantile(1 - Equal.Share(p)) }

// Cdf returns the probability below x.
func (s *Student) Cdf(x float64) float64 {
	if s.df == 0 {
		return fmath.NormalCDF(x)
	}
	return fmath.StudentCDF(x, s.df)
}
