package methods

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/interval"
)

// The reference limits are R's, from boot 1.3 on all 256 resamples of 1, 2, 3, 10.
func TestExactValuesForFourNumbers(t *testing.T) {
	x := []float64{1, 2, 3, 10}
	jackknife := []float64{15. / 3, 14. / 3, 13. / 3, 6. / 3}
	in := &interval.Interval{Estimate: 4}
	a, _ := acceleration(jackknife, in, false)
	var means []float64
	for i := range 256 {
		means = append(means, (x[i&3]+x[i>>2&3]+x[i>>4&3]+x[i>>6])/4)
	}
	draws := boot.DrawsOf(means)
	if under, tied := draws.Count(4); !scalar.EqualWithinAbs(a, 0.0848528137, 1e-10) || under != 121 || tied != 28 {
		t.Errorf("the acceleration is %v; %d draws are below and %d tie", a, under, tied)
	}
	m := &bca{tails: interval.Equal, quantiles: boot.Quantiles{Rule: boot.RBoot}}
	if err := m.adjust(in, draws, a, 1, 0.9); err != nil || !scalar.EqualWithinAbs(in.Lower, 1.531473142, 1e-9) || !scalar.EqualWithinAbs(in.Upper, 7.75, 1e-9) {
		t.Errorf("got %+v, %v", in, err)
	}
	if err := m.adjust(in, draws, 0.7, 1, 0.9); err != errAcceleration {
		t.Errorf("with a large acceleration: %v", err)
	}
	q := m.quantiles.Of(boot.DrawsOf(floats.Span(make([]float64, 100), 1, 100)))
	if !scalar.EqualWithinAbs(q.Quantile(0.025), 2.566901739, 1e-9) || !scalar.EqualWithinAbs(q.Quantile(0.975), 98.433098261, 1e-9) {
		t.Errorf("R's quantiles are %v and %v", q.Quantile(0.025), q.Quantile(0.975))
	}
}
