package fmath

import "math"

// StudentCDF returns the distribution function of Student's t.
func StudentCDF(t, df float64) float64 {
	if t > 0 {
		return 1 - StudentCDF(-t, df)
	}
	// The tail is half the incomplete beta ratio I_x(df/2, ½) at x = df/(df + t²).
	a, r := float64(df/2), t*t/df
	if math.IsInf(r, 1) {
		return 0
	}
	front := float64(studentPDF(t, df) * -t)
	if r > 1.5/(a+1) {
		return front * betaFraction(a, 0.5, 1/(1+r)) / df
	}
	return math.FMA(-front, betaFraction(0.5, a, r/(1+r)), 0.5)
}

func studentPDF(t, df float64) float64 {
	a := float64(df / 2)
	var ratio float64
	if a < 10 {
		ratio = LogGamma(a+0.5) - LogGamma(a) - float64(0.5*Log(a))
	} else { // the same without cancellation
		ratio = math.FMA(a, Log1p(0.5/a), -0.5) + stirling(a+0.5) - stirling(a)
	}
	return Exp(math.FMA(-(a + 0.5), Log1p(t*t/df), ratio-LogSqrt2Pi))
}

// betaFraction is the continued fraction of Abramowitz and Stegun 26.5.8, by Lentz's method.
func betaFraction(a, b, x float64) float64 {
	f, c, d := 1.0, 1.0, 0.0
	for j := 1; j < 100_000; j++ {
		m, k := float64(j/2), a+float64(j)
		term := m * (b - m) * x / ((k - 1) * k)
		if j%2 == 1 {
			term = -(a + m) * (a + b + m) * x / ((k - 1) * k)
		}
		c, d = 1+term/c, 1/math.FMA(term, d, 1)
		step := float64(c * d)
		f *= step
		if j%2 == 1 && math.Abs(step-1) < 1e-15 {
			break
		}
	}
	return 1 / f
}

// StudentQuantile inverts StudentCDF. The left tail is convex, so Newton's
// method from the normal quantile approaches the root from one side.
func StudentQuantile(p, df float64) float64 {
	if p > 0.5 {
		return -StudentQuantile(1-p, df)
	}
	t := NormalQuantile(p)
	for range 1000 {
		step := (StudentCDF(t, df) - p) / studentPDF(t, df)
		if !(step > 1e-14*-t) {
			break
		}
		t -= step
	}
	return t
}
