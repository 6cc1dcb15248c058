package boot

import (
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
)

func (s Statistic) robust() bool { return s == AR || s == KLM || s == CLR }

// Of returns the statistic among those that are robust to weak identification.
func (s Statistic) Of(t symbolic.Robust) node {
	switch s {
	case AR:
		return t.AR
	case KLM:
		return t.KLM
	case CLR:
		return t.CLR
	}
	return nil
}

// robust resamples the moments at the null, which params holds, less their mean, so that
// the null is true of the samples. What the tests condition on keeps the value that it has in the data.
func (f *programFitter) robust() node {
	m := f.fit.Moments
	theta := expr.Each(f.params, expr.Scalar)
	observed := m.At(symbolic.Source{Rows: expr.Scalar(&f.fit.Rows)}, theta, false)
	drawn := m.At(f.source, theta, false)
	if !f.source.Uncentred {
		drawn.Offset = observed.Means()
	}
	return f.statistic.Of(drawn.Test(observed.Identify(symbolic.TestShare)))
}
