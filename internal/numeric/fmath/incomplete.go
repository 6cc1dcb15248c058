package fmath

import "math"

// Beta returns the incomplete beta ratio Iₓ(a, b).
func Beta(x, a, b float64) float64 {
	switch {
	case x <= 0:
		return 0
	case x >= 1:
		return 1
	}
	front := Exp(math.FMA(a, Log(x), math.FMA(b, Log1p(-x), LogGamma(a+b)-LogGamma(a)-LogGamma(b))))
	if x < (a+1)/(a+b+2) {
		return front * betaFraction(a, b, x) / a
	}
	return 1 - front*betaFraction(b, a, 1-x)/b
}

// Gamma returns the incomplete gamma ratios P(a, x) and Q(a, x) = 1 − P, by Abramowitz and Stegun 6.5.29 and 6.5.31.
func Gamma(x, a float64) (p, q float64) {
	switch {
	case x <= 0:
		return 0, 1
	case !(x <= math.MaxFloat64):
		return min(x, 1), max(-x, 0)
	}
	return gammaRatios(x, a, Exp(math.FMA(a, Log(x), -x-LogGamma(a))))
}

// gammaRatios takes xᵃe⁻ˣ/Γ(a).
func gammaRatios(x, a, front float64) (p, q float64) {
	if x < a+1 {
		sum := 0.0
		for term, k := 1/a, a+1; term > 1e-17*sum && front > 0 && k < a+1e7; term, k = term*x/k, k+1 {
			sum += term
		}
		p = float64(front * sum)
		return p, 1 - p
	}
	b := x + 1 - a
	f, c, d := b, b, 0.0
	for k, step := 1.0, 0.0; math.Abs(step-1) > 1e-15 && k < 1e6; k++ {
		term := float64(k * (a - k))
		b += 2
		c, d = b+term/c, 1/math.FMA(term, d, b)
		step = float64(c * d)
		f *= step
	}
	return 1 - front/f, front / f
}

// Invert returns the least x from 0 to top at which a rising function reaches p. It bisects the doubles,
// whose bits are in the same order.
func Invert(p, top float64, cdf func(float64) float64) float64 {
	if p == 1 {
		return top
	}
	lo, hi := uint64(0), math.Float64bits(min(top, 1e150))
	for lo < hi {
		if middle := (lo + hi) / 2; cdf(math.Float64frombits(middle)) >= p {
			hi = middle
		} else {
			lo = middle + 1
		}
	}
	return math.Float64frombits(lo)
}

// ChiSquareQuantile returns the p quantile of the χ² distribution.
func ChiSquareQuantile(p, df float64) float64 {
	return Invert(p, math.Inf(1), func(x float64) float64 { below, _ := Gamma(x/2, df/2); return below })
}
