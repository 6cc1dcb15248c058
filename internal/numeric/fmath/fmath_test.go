package fmath

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestAgainstLibraries(t *testing.T) {
	student := func(df float64) distuv.StudentsT { return distuv.StudentsT{Sigma: 1, Nu: df} }
	type fn = func(float64) float64
	for name, c := range map[string]struct {
		got, want    fn
		from, to     float64
		tol, nearest float64 // the error allowed is tol·max(|want|, nearest)
	}{
		"exp":      {Exp, math.Exp, -700, 700, 5e-16, 0},
		"expm1":    {Expm1, math.Expm1, -2, 2, 1e-15, 0},
		"log":      {Log, math.Log, 1e-9, 30, 6e-16, 0},
		"log1p":    {Log1p, math.Log1p, -0.99, 1, 1e-15, 0},
		"pow":      {func(x float64) float64 { return Pow(x, 2.5) }, func(x float64) float64 { return math.Pow(x, 2.5) }, 0, 50, 5e-15, 0},
		"pow -7":   {func(x float64) float64 { return Pow(x, -7) }, func(x float64) float64 { return math.Pow(x, -7) }, -3.1, 3, 2e-15, 0},
		"pow 101":  {func(x float64) float64 { return Pow(x, 101) }, func(x float64) float64 { return math.Pow(x, 101) }, -3, -0.5, 1e-13, 0},
		"sin":      {func(x float64) float64 { s, _ := Sincos(x); return s }, math.Sin, -100, 100, 5e-16, 1},
		"cos":      {func(x float64) float64 { _, c := Sincos(x); return c }, math.Cos, -100, 100, 5e-16, 1},
		"atan":     {Atan, math.Atan, -20, 20, 1e-15, 0},
		"tanh":     {Tanh, math.Tanh, -20, 20, 1e-15, 0},
		"loggamma": {LogGamma, func(x float64) float64 { y, _ := math.Lgamma(x); return y }, 1e-3, 200, 1e-14, 1},
		"cdf":      {NormalCDF, distuv.UnitNormal.CDF, -8.5, 9, 3e-14, 0},
		"far cdf":  {NormalCDF, distuv.UnitNormal.CDF, -37, -8, 5e-13, 0},
		"quantile": {NormalQuantile, distuv.UnitNormal.Quantile, 1e-200, 1 - 1e-9, 5e-15, 1},
		"t cdf":    {func(x float64) float64 { return StudentCDF(x, 2.5) }, student(2.5).CDF, -50, 50, 1e-12, 0},
		"t(1)":     {func(p float64) float64 { return StudentQuantile(p, 1) }, func(p float64) float64 { return math.Tan(math.Pi * (p - 0.5)) }, 1e-4, 0.9999, 1e-11, 1},
		"t(8)":     {func(p float64) float64 { return StudentQuantile(p, 8) }, student(8).Quantile, 1e-6, 0.49, 1e-10, 1},
		"t(300)":   {func(p float64) float64 { return StudentQuantile(p, 300) }, student(300).Quantile, 1e-6, 0.49, 1e-10, 1},
		"t(1e8)":   {func(p float64) float64 { return StudentQuantile(p, 1e8) }, distuv.UnitNormal.Quantile, 1e-3, 0.999, 1e-7, 1},
	} {
		for i := range 5001 {
			x := c.from + (c.to-c.from)*float64(i)/5000
			if got, want := c.got(x), c.want(x); !(math.Abs(got-want) <= c.tol*max(math.Abs(want), c.nearest)) {
				t.Errorf("%s(%v) = %v, want %v", name, x, got, want)
				break
			}
		}
	}
}

func TestEdges(t *testing.T) {
	inf := math.Inf(1)
	for i, c := range [][2]float64{
		{Exp(-inf), 0}, {Exp(inf), inf}, {Exp(-745), 5e-324}, {Log(0), -inf}, {Log(inf), inf}, {Log(1), 0},
		{Pow(0, 0.5), 0}, {Pow(0, 0), 1}, {Pow(-2, 3), -8}, {NormalCDF(-inf), 0}, {NormalCDF(inf), 1},
		{NormalQuantile(1), inf}, {StudentCDF(0, 3), 0.5}, {StudentCDF(inf, 3), 1}, {Atan(inf), math.Pi / 2},
	} {
		if c[0] != c[1] {
			t.Errorf("case %d: got %v, want %v", i, c[0], c[1])
		}
	}
	for i, x := range []float64{Log(-1), Pow(-1, 0.5), Exp(math.NaN()), NormalCDF(math.NaN()), NormalQuantile(-1)} {
		if !math.IsNaN(x) {
			t.Errorf("case %d: got %v, want NaN", i, x)
		}
	}
}
