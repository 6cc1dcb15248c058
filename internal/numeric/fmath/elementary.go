// Package fmath has the mathematical functions that stored numbers depend on.
//
// Those of the standard library give different last bits on different
// processors. These use only operations that IEEE 754 defines exactly.
package fmath

import (
	"math"

	"mcrun/internal/numeric/kernel/constants"
)

// The two parts of log 2.
const (
	Ln2Hi = 0x1.62e42fefa39efp-1
	Ln2Lo = math.Ln2 - Ln2Hi
)

// Horner evaluates the polynomial with these coefficients, highest power first.
func Horner(coef []float64, x float64) float64 {
	p := coef[0]
	for _, c := range coef[1:] {
		p = math.FMA(p, x, c)
	}
	return p
}

// ExpSeries is (eˣ − 1)/x for |x| ≤ ln 2 / 2.
var ExpSeries = []float64{
	1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880, 1. / 40320,
	1. / 5040, 1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2, 1,
}

// Exp returns eˣ.
func Exp(x float64) float64 {
	switch {
	case x > 710:
		return math.Inf(1)
	case x < -746:
		return 0
	case math.IsNaN(x):
		return x
	}
	k := math.RoundToEven(x * math.Log2E)
	r := math.FMA(-k, Ln2Lo, math.FMA(-k, Ln2Hi, x))
	y := math.FMA(r, Horner(ExpSeries, r), 1)
	if math.Abs(k) > 1000 {
		return math.Ldexp(y, int(k))
	}
	return float64(y * math.Float64frombits(uint64(k+1023)<<52))
}

// Expm1 returns eˣ − 1, accurately near zero.
func Expm1(x float64) float64 {
	if math.Abs(x) < math.Ln2/2 {
		return float64(x * Horner(ExpSeries, x))
	}
	return Exp(x) - 1
}

// Log returns the natural logarithm.
func Log(x float64) float64 {
	switch {
	case x == 0:
		return math.Inf(-1)
	case x < 0:
		return math.NaN()
	case !(x <= math.MaxFloat64):
		return x
	}
	lift := 0
	if x < 0x1p-1022 {
		x, lift = x*0x1p54, 54
	}
	// x = 2^e·m with m in [√½, √2).
	shifted := math.Float64bits(x) + (constants.OneBits - constants.SqrtHalfBits)
	e := int(shifted>>52) - 1023 - lift
	m := math.Float64frombits(shifted&constants.MantissaBits + constants.SqrtHalfBits)
	s := (m - 1) / (m + 1)
	logM := -0.5 * s * Horner(constants.MinusTwoLog[:], s*s)
	return math.FMA(float64(e), Ln2Hi, math.FMA(float64(e), Ln2Lo, logM))
}

// Log1p returns log(1 + x), accurately near zero.
func Log1p(x float64) float64 {
	u := 1 + x
	if u == 1 || math.IsInf(x, 1) {
		return x
	}
	return float64(Log(u) * (x / (u - 1)))
}

// Pow returns xʸ.
func Pow(x, y float64) float64 {
	switch {
	case y == 0 || x == 1:
		return 1
	case y != math.Trunc(y):
		return Exp(y * Log(x))
	case math.Abs(y) > 64:
		if x < 0 && math.Mod(y, 2) != 0 {
			return -Exp(y * Log(-x))
		}
		return Exp(y * Log(math.Abs(x)))
	case y < 0:
		return 1 / Pow(x, -y)
	}
	p := 1.0
	for n := int(y); n > 0; n, x = n/2, x*x {
		if n%2 == 1 {
			p *= x
		}
	}
	return float64(p)
}

// Sincos returns sin x and cos x, or NaN beyond |x| = 2⁴⁵, where a double barely resolves a period.
func Sincos(x float64) (sin, cos float64) {
	if !(math.Abs(x) < 0x1p45) {
		return math.NaN(), math.NaN()
	}
	const hi = 0x1.921fb54442d18p0
	k := math.RoundToEven(x * (2 / math.Pi))
	r := math.FMA(-k, math.Pi/2-hi, math.FMA(-k, hi, x))
	sin, cos = float64(r*Horner(constants.Sin[:], r*r)), Horner(constants.Cos[:], r*r)
	for range int64(k) & 3 {
		sin, cos = cos, -sin
	}
	return sin, cos
}

var atanSeries = []float64{1. / 21, -1. / 19, 1. / 17, -1. / 15, 1. / 13, -1. / 11, 1. / 9, -1. / 7, 1. / 5, -1. / 3, 1}

// Atan returns the arc tangent. It halves the angle three times and sums Taylor's series.
func Atan(x float64) float64 {
	if math.Abs(x) > 1 {
		return math.Copysign(math.Pi/2, x) - Atan(1/x)
	}
	for range 3 {
		x /= 1 + math.Sqrt(math.FMA(x, x, 1))
	}
	return float64(8 * x * Horner(atanSeries, x*x))
}

// Tanh returns the hyperbolic tangent.
func Tanh(x float64) float64 {
	e := Expm1(-2 * math.Abs(x))
	return math.Copysign(e/(e+2), x)
}

// Logistic returns 1/(1 + e⁻ˣ).
func Logistic(x float64) float64 { return 1 / (1 + Exp(-x)) }

// LogSqrt2Pi is log √(2π).
const LogSqrt2Pi = 0.918938533204672741780329736406

// stirling is the remainder of Stirling's formula for log Γ(x), for x ≥ 10.
func stirling(x float64) float64 {
	coefficients := []float64{1. / 156, -691. / 360360, 1. / 1188, -1. / 1680, 1. / 1260, -1. / 360, 1. / 12}
	return Horner(coefficients, 1/(x*x)) / x
}

// LogGamma returns log Γ(x) for x > 0.
func LogGamma(x float64) float64 {
	if !(x > 0) {
		return math.NaN()
	}
	shift := 1.0
	for ; x < 10; x++ {
		shift *= x
	}
	return math.FMA(x-0.5, Log(x), LogSqrt2Pi-x) + stirling(x) - Log(shift)
}
