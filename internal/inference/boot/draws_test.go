package boot

import (
	"math"
	"testing"
)

func oneTo(n int) *Draws {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(n - i)
	}
	return DrawsOf(values)
}

// 200·(1 − 0.9)/2 is 9.999999999999998 in floating point.
func TestRoundingMovesNoRank(t *testing.T) {
	for _, c := range []struct {
		draws            int
		level, low, high float64
	}{{199, 0.9, 10, 190}, {999, 0.95, 25, 975}, {39, 0.95, 1, 39}, {100, 0.5, 25.25, 75.75}} {
		d, share := &Quantiles{Draws: oneTo(c.draws)}, (1-c.level)/2
		if low, high := d.Quantile(share), d.Quantile(1-share); low != c.low || high != c.high {
			t.Errorf("%+v: got [%v, %v]", c, low, high)
		}
	}
	if q := new(Quantiles).Of(oneTo(19)).Quantile(0.025); !math.IsNaN(q) {
		t.Errorf("19 draws gave the 2.5%% quantile %v", q)
	}
}

func TestExcessIsPositiveWhereThePValueIsBelowAlpha(t *testing.T) {
	for _, b := range []int{99, 100, 130} {
		for statistic := 80.0; statistic < 131; statistic += 0.5 {
			p := max(math.Floor(float64(b)-statistic+1), 0) / float64(b)
			if excess := oneTo(b).Excess(High, 0.05, statistic*(1+1e-14)); (excess > 0) != (p < 0.05) {
				t.Errorf("B = %d: %v has P = %v and the excess %v", b, statistic, p, excess)
			}
		}
	}
}

func TestFailedDrawsAreCountedApart(t *testing.T) {
	if d := DrawsOf([]float64{3, math.NaN(), 1, math.Inf(1), 2}); d.Failed != 2 || d.nth(High, 1) != 2 {
		t.Errorf("got %+v", d)
	}
}
