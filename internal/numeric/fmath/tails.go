package fmath

import "math"

// Tails are the probabilities up to a value, and beyond it. The smaller has full relative accuracy.
type Tails struct{ Lower, Upper float64 }

// Of returns one of them.
func (t Tails) Of(lower bool) float64 {
	if lower {
		return t.Lower
	}
	return t.Upper
}

var noTails = Tails{math.NaN(), math.NaN()}

// deviance returns x·log(x/m) + m − x, which does not cancel where the two are close (Loader's bd0).
func deviance(x, m float64) float64 {
	if math.Abs(x-m) >= 0.1*(x+m) {
		return math.FMA(x, Log(x)-Log(m), m-x)
	}
	v := (x - m) / (x + m)
	sum, term := float64((x-m)*v), float64(2*x*v)
	for j := 3.; j < 21; j += 2 {
		term = float64(term * v * v)
		sum += term / j
	}
	return sum
}

// stirlingError returns log Γ(x) less (x − ½)·log x − x + log √(2π).
func stirlingError(x float64) float64 {
	if x >= 10 {
		return stirling(x)
	}
	return LogGamma(x) - math.FMA(x-0.5, Log(x), LogSqrt2Pi-x)
}

// gammaKernel returns xᵃe⁻ˣ/Γ(a), which is x times the density.
func gammaKernel(x, a float64) float64 {
	return float64(math.Sqrt(a) * Exp(-deviance(a, x)-stirlingError(a)-LogSqrt2Pi))
}

// betaKernel returns xᵃyᵇ/B(a, b), for y = 1 − x.
func betaKernel(x, y, a, b float64) float64 {
	n := a + b
	errors := stirlingError(n) - stirlingError(a) - stirlingError(b)
	return float64(math.Sqrt(a/n*b) * Exp(errors-deviance(a, float64(n*x))-deviance(b, float64(n*y))-LogSqrt2Pi))
}

// GammaTails returns those of the gamma distribution with rate one.
func GammaTails(x, shape float64) Tails {
	switch {
	case !(shape >= 0 && shape <= math.MaxFloat64) || math.IsNaN(x):
		return noTails
	case x <= 0:
		return Tails{0, 1}
	case shape == 0 || math.IsInf(x, 1):
		return Tails{1, 0}
	}
	p, q := gammaRatios(x, shape, gammaKernel(x, shape))
	return Tails{p, q}
}

// BetaTails returns those of the beta distribution at x = 1 − y.
func BetaTails(x, y, a, b float64) Tails {
	switch {
	case !(a >= 0 && b >= 0 && a+b > 0 && a+b <= math.MaxFloat64) || math.IsNaN(x+y):
		return noTails
	case x <= 0 || b == 0 && y > 0:
		return Tails{0, 1}
	case y <= 0 || a == 0:
		return Tails{1, 0}
	case x < (a+1)/(a+b+2):
		p := betaKernel(x, y, a, b) * betaFraction(a, b, x) / a
		return Tails{p, 1 - p}
	}
	q := betaKernel(x, y, a, b) * betaFraction(b, a, y) / b
	return Tails{1 - q, q}
}

// OddsTails returns those of the odds x/(1 − x) of a beta variable. F(a, b) is such odds for a/2 and b/2, times b/a.
func OddsTails(odds, a, b float64) Tails {
	if odds < 0 {
		odds = 0
	}
	return BetaTails(1/(1+1/odds), 1/(1+odds), a, b)
}

// StudentTails returns those of Student's distribution.
func StudentTails(t, df float64) Tails {
	switch {
	case df > 1e12:
		return Tails{NormalCDF(t), NormalCDF(-t)}
	case math.Abs(t) > 1e150 && df > 0: // its square would overflow, and the tail is a power
		far := float64(StudentTails(-1e150, df).Lower * Pow(1e150/math.Abs(t), df))
		return symmetric(t, far)
	case !(df > 0):
		return noTails
	}
	return symmetric(t, float64(OddsTails(t*t/df, 0.5, df/2).Upper/2))
}

func symmetric(x, smaller float64) Tails {
	if x > 0 {
		return Tails{1 - smaller, smaller}
	}
	return Tails{smaller, 1 - smaller}
}

// wholePart allows a count the rounding that R does.
func wholePart(k float64) float64 { return math.Floor(k + 1e-7) }

// BinomialTails returns P(K ≤ k) and P(K > k).
func BinomialTails(k, n, p float64) Tails {
	k = wholePart(k)
	switch {
	case !(n >= 0 && n == math.Trunc(n) && p >= 0 && p <= 1) || math.IsNaN(k):
		return noTails
	case k < 0:
		return Tails{0, 1}
	case k >= n:
		return Tails{1, 0}
	}
	return BetaTails(1-p, p, n-k, k+1)
}

// PoissonTails is BinomialTails for Poisson's distribution.
func PoissonTails(k, mean float64) Tails {
	switch {
	case !(mean >= 0) || math.IsNaN(k):
		return noTails
	case wholePart(k) < 0:
		return Tails{0, 1}
	case math.IsInf(k, 1):
		return Tails{1, 0}
	}
	t := GammaTails(mean, wholePart(k)+1)
	return Tails{t.Upper, t.Lower}
}

// Polygamma returns the derivative of this order of log Γ, from 1 on, at x > 0.
func Polygamma(order int, x float64) float64 {
	if !(x > 0) {
		return math.NaN()
	}
	// ψ(x) = ψ(x + 1) − 1/x, and for a large x it is log x − 1/(2x) − Σ B₂ₖ/(2k·x²ᵏ).
	power := func(x float64, p int) float64 { // the derivative of order − 1 of x⁻ᵖ
		y := Pow(x, float64(1-p-order))
		for j := range order - 1 {
			y *= -float64(p + j)
		}
		return float64(y)
	}
	sum := 0.0
	for ; x < 15; x++ {
		sum -= power(x, 1)
	}
	for k, c := range []float64{1. / 12, -1. / 120, 1. / 252, -1. / 240, 1. / 132, -691. / 32760, 1. / 12} {
		sum = math.FMA(-c, power(x, 2*k+2), sum)
	}
	sum = math.FMA(-0.5, power(x, 1), sum)
	if order == 1 {
		return sum + Log(x)
	}
	return math.FMA(-x/float64(order-1), power(x, 1), sum)
}
