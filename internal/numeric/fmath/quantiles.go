package fmath

import "math"

// TailsAt returns the tails for a probability in the lower one, or in the upper.
func TailsAt(p float64, lower bool) Tails {
	switch {
	case !(p >= 0 && p <= 1):
		return noTails
	case lower:
		return Tails{p, 1 - p}
	}
	return Tails{1 - p, p}
}

// positiveQuantile finds where a distribution on (0, ∞) has these tails. Kernel is x times its density.
// It takes Newton's steps in log x on the log of the smaller tail, which is concave, within a bracket.
func positiveQuantile(want Tails, x float64, tails func(x float64) Tails, kernel func(x float64) float64) float64 {
	switch {
	case math.IsNaN(want.Lower + tails(x).Lower):
		return math.NaN()
	case want.Lower == 0:
		return 0
	case want.Upper == 0:
		return math.Inf(1)
	}
	lower, sign := want.Lower <= want.Upper, 1.0
	if !lower {
		sign = -1
	}
	below, above := 0.0, math.MaxFloat64
	for range 200 {
		tail := tails(x).Of(lower)
		excess := sign * Log(tail/want.Of(lower))
		if excess > 0 {
			above = x
		} else {
			below = x
		}
		step := -excess * tail / kernel(x)
		next := float64(x * Exp(step))
		if math.Abs(step) < 1e-9 {
			return next
		}
		if !(next > below && next < above) { // the doubles are in the order of their bits
			next = math.Float64frombits((math.Float64bits(below) + math.Float64bits(above)) / 2)
		}
		if next == below {
			break
		}
		x = next
	}
	if above == math.MaxFloat64 {
		return math.Inf(1)
	}
	return below
}

// GammaQuantile inverts GammaTails.
func GammaQuantile(want Tails, shape float64) float64 {
	if shape == 0 && want.Lower >= 0 {
		return 0
	}
	return positiveQuantile(want, max(shape, 1e-3),
		func(x float64) Tails { return GammaTails(x, shape) },
		func(x float64) float64 { return gammaKernel(x, shape) })
}

// OddsQuantile inverts OddsTails.
func OddsQuantile(want Tails, a, b float64) float64 {
	switch {
	case a == 0 && b > 0 && want.Lower >= 0:
		return 0
	case b == 0 && a > 0 && want.Lower >= 0:
		return math.Inf(1)
	}
	return positiveQuantile(want, a/b,
		func(odds float64) Tails { return OddsTails(odds, a, b) },
		func(odds float64) float64 { return betaKernel(1/(1+1/odds), 1/(1+odds), a, b) })
}

// BetaQuantile inverts BetaTails.
func BetaQuantile(want Tails, a, b float64) float64 { return 1 / (1 + 1/OddsQuantile(want, a, b)) }

// StudentTailsQuantile inverts StudentTails.
func StudentTailsQuantile(want Tails, df float64) float64 {
	smaller := min(want.Lower, want.Upper)
	if !(df > 0) {
		return math.NaN()
	}
	t := -NormalQuantile(smaller)
	if df <= 1e12 && smaller < 0.5 {
		t = positiveQuantile(Tails{1 - 2*smaller, 2 * smaller}, min(t, 40),
			func(t float64) Tails {
				if t > 1e150 {
					return Tails{1, 2 * StudentTails(t, df).Upper}
				}
				return OddsTails(t*t/df, 0.5, df/2)
			},
			func(t float64) float64 { return 2 * betaKernel(1/(1+df/(t*t)), 1/(1+t*t/df), 0.5, df/2) })
	}
	return math.Copysign(t, want.Lower-want.Upper) + 0
}

// CountQuantile returns the least count up to most whose lower tail reaches the one
// wanted, given its mean and variance.
func CountQuantile(want Tails, mean, variance, most float64, tails func(k float64) Tails) float64 {
	const allowance = 1e-13 // so that rounding does not pass over a count that has the tail exactly
	switch {
	case math.IsNaN(want.Lower + tails(0).Lower):
		return math.NaN()
	case want.Lower == 0 || variance == 0 && mean == 0:
		return 0
	case want.Upper == 0:
		return most
	}
	reaches := func(k float64) bool {
		if want.Lower <= want.Upper {
			return tails(k).Lower >= want.Lower*(1-allowance)
		}
		return tails(k).Upper <= want.Upper*(1+allowance)
	}
	z := math.Copysign(NormalQuantile(min(want.Lower, want.Upper)), want.Lower-want.Upper)
	high := min(max(math.Round(math.FMA(z, math.Sqrt(variance), mean)), 0), most)
	low := high - 1
	for step := 1.0; !reaches(high) && high < 1<<53; step *= 2 {
		low, high = high, min(high+step, most)
	}
	for step := 1.0; low >= 0 && low < 1<<53 && reaches(low); step *= 2 {
		low, high = max(low-step, -1), low
	}
	for high-low > 1 && high <= 1<<53 {
		if middle := math.Floor((low + high) / 2); reaches(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

// BinomialQuantile inverts BinomialTails.
func BinomialQuantile(want Tails, n, p float64) float64 {
	return CountQuantile(want, n*p, n*p*(1-p), n, func(k float64) Tails { return BinomialTails(k, n, p) })
}

// PoissonQuantile inverts PoissonTails. For a small mean it adds up the probabilities.
func PoissonQuantile(want Tails, mean float64) float64 {
	if !(mean > 0 && mean < 200 && want.Upper > 1e-6) {
		return CountQuantile(want, mean, mean, math.Inf(1), func(k float64) Tails { return PoissonTails(k, mean) })
	}
	k, term := 0.0, Exp(-mean)
	for sum := term; sum < want.Lower*(1-1e-13); sum += term {
		k++
		term = term * mean / k
	}
	return k
}
