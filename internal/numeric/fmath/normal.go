package fmath

import "math"

// NormalPDF returns the standard normal density.
func NormalPDF(x float64) float64 { return Exp(math.FMA(-0.5*x, x, -LogSqrt2Pi)) }

// NormalCDF returns the standard normal distribution function, with full relative accuracy in the left tail.
func NormalCDF(x float64) float64 {
	tail := float64(NormalPDF(x) * mills(math.Abs(x)))
	if x > 0 {
		return 1 - tail
	}
	return tail
}

// Mills's ratio is tabled at multiples of MillsStep, up to MillsEnd.
const MillsStep, MillsEnd = 1. / 16, 8

// millsTable is filled downward, the stable direction.
var millsTable = func() (t [MillsEnd/MillsStep + 1]float64) {
	last := len(t) - 1
	t[last] = millsFraction(MillsEnd)
	for i := last; i > 0; i-- {
		t[i-1] = millsTaylor(float64(i)*MillsStep, t[i], -MillsStep)
	}
	return t
}()

// mills returns (1 − Φ(x))/φ(x) for x ≥ 0, after Marsaglia (2004).
func mills(x float64) float64 {
	if !(x < MillsEnd) {
		return millsFraction(x)
	}
	i := math.Ceil(x / MillsStep)
	return millsTaylor(i*MillsStep, millsTable[int(i)], math.FMA(-i, MillsStep, x))
}

// MillsAnchor returns the ratio at the next point of the table from x on, or beyond the table at x itself.
func MillsAnchor(x float64) float64 {
	if !(x < MillsEnd) {
		return millsFraction(x)
	}
	return millsTable[int(math.Ceil(x/MillsStep))]
}

// millsFraction is Laplace's continued fraction.
func millsFraction(x float64) float64 {
	d := x
	for k := 20.; k > 0; k-- {
		d = x + k/d
	}
	return 1 / d
}

// millsTaylor steps by h from R(x) = r, using R′ = xR − 1.
func millsTaylor(x, r, h float64) float64 {
	a, b, sum := r, math.FMA(x, r, -1)*h, 0.0
	for k := 2.; k < 14; k++ {
		sum += float64(b)
		a, b = b, math.FMA(x, b, a*h)*(h/k)
	}
	return r + sum
}

// NormalQuantile inverts NormalCDF.
func NormalQuantile(p float64) float64 {
	switch {
	case p > 0.5:
		return -NormalQuantile(1 - p)
	case p == 0.5:
		return 0
	case p == 0:
		return math.Inf(-1)
	}
	// Abramowitz and Stegun 26.2.23, then Halley's method.
	t := math.Sqrt(-2 * Log(p))
	x := Horner([]float64{0.010328, 0.802853, 2.515517}, t)/Horner([]float64{0.001308, 0.189269, 1.432788, 1}, t) - t
	for range 2 {
		u := (NormalCDF(x) - p) / NormalPDF(x)
		x -= u / math.FMA(0.5*x, u, 1)
	}
	return x
}

// LogNormalCDF returns log Φ(x), also where Φ underflows.
func LogNormalCDF(x float64) float64 {
	if x > 0 {
		return Log1p(-NormalCDF(-x))
	}
	return Log(mills(-x)) + math.FMA(-0.5*x, x, -LogSqrt2Pi)
}

// InverseMills returns φ(x)/Φ(x), also where Φ underflows.
func InverseMills(x float64) float64 {
	if x > 0 {
		return NormalPDF(x) / NormalCDF(x)
	}
	return 1 / mills(-x)
}
