package root

import (
	"math"
	"testing"
)

func TestFirst(t *testing.T) {
	inf := math.Inf(1)
	beyond := func(at, before, after float64) func(float64) float64 {
		return func(x float64) float64 {
			if x > at {
				return after
			}
			return before
		}
	}
	for name, c := range map[string]struct {
		f     func(float64) float64
		want  float64
		calls int
	}{
		"line":     {func(x float64) float64 { return x - 2.5 }, 2.5, 3},
		"curve":    {func(x float64) float64 { return math.Expm1(x/3) - 1.2 }, 3 * math.Log(2.2), 5},
		"far":      {func(x float64) float64 { return math.Log1p(x) - 10 }, math.Expm1(10), 30},
		"near":     {func(x float64) float64 { return math.Cbrt(x - 1e-3) }, 1e-3, 60},
		"first":    {func(x float64) float64 { return -math.Cos(x / 2) }, math.Pi, 7},
		"jump":     {beyond(3.3, -1, 1), 3.3, 40},
		"wall":     {beyond(0.7, -1, inf), 0.7, 40},
		"ties":     {func(x float64) float64 { return min(x-1, 0) + max(x-5, 0) }, 5, 60},
		"never":    {func(x float64) float64 { return -1 / (1 + x) }, inf, 60},
		"touching": {func(x float64) float64 { return -1e-3 - (x-3)*(x-3) }, inf, 60},
	} {
		calls := 0
		got := Search{F: func(x float64) float64 { calls++; return c.f(x) }, Tolerance: 1e-6, Limit: 1e6}.First(c.f(0), 2)
		if got != c.want && !(math.Abs(got-c.want) <= 1e-6) || calls > c.calls {
			t.Errorf("%s: got %v in %d calls, want %v in %d", name, got, calls, c.want, c.calls)
		}
	}
	if got := (Search{F: beyond(1, -1, math.NaN()), Tolerance: 1e-6, Limit: 1e6}).First(-1, 2); !math.IsNaN(got) {
		t.Errorf("got %v from a function that failed", got)
	}
}

func TestStrideMeetsANarrowFirstCrossing(t *testing.T) {
	s := Search{F: func(x float64) float64 { return max(x-3, 0.05-math.Abs(x-1)) }, Tolerance: 1e-6, Limit: 1e6}
	for stride, want := range map[float64]float64{0: 3, 0.03: 0.95} {
		if s.Stride = stride; !(math.Abs(s.First(-1, 2.5)-want) < 1e-6) {
			t.Errorf("with the stride %v: got %v, want %v", stride, s.First(-1, 2.5), want)
		}
	}
}
