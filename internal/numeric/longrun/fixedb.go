package longrun

import (
	"math"
	"slices"
	"sync"

	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/linalg"
)

// FixedB is the limit of a t statistic whose bandwidth is the share b of n. It is Z/√Q, with Q = Σ λⱼχ²ⱼ(1) for the
// eigenvalues λ of the window k((r − s)/b) on the unit square, once its means are taken out.
type FixedB struct {
	eigenvalues []float64 // the largest
	// The rest of Q is taken as scale·χ²(freedom), with the same mean and variance.
	scale, freedom float64

	quantiles sync.Map // by probability
}

type fixedKey struct {
	window *Window
	share  float64
}

var known sync.Map

// FixedB returns the distribution at a share above zero. Those that were asked for are kept.
func (w *Window) FixedB(share float64) *FixedB {
	d, isKnown := known.Load(fixedKey{w, share})
	if !isKnown {
		d, _ = known.LoadOrStore(fixedKey{w, share}, newFixedB(w, share))
	}
	return d.(*FixedB)
}

// basisSize is the number of cosines √2·cos(πjr), from j = 1, among which the eigenvalues are found.
const basisSize = 64

// integrals are over 0 ≤ u ≤ 1, of the window k(u/b) times sin(πju), (1 − u)·cos(πju) and (1 − u)·k(u/b).
type integrals struct {
	sines, cosines [basisSize + 1]float64
	squares        float64
}

// integrate uses Simpson's rule.
func integrate(w *Window, share float64) (in integrals) {
	const steps, mostReach = 2000, 100
	step := min(1, share*min(w.Reach, mostReach)) / steps
	for i := range steps + 1 {
		u, weight := float64(float64(i)*step), float64(2+i%2*2)*step/3
		if i == 0 || i == steps {
			weight /= 2
		}
		k := w.Weight(u, share)
		in.squares = math.FMA(weight*(1-u), k*k, in.squares)
		sin, cos := fmath.Sincos(math.Pi * u)
		wave := phasor{re: weight * k}
		for j := range in.sines {
			in.sines[j] += wave.im
			in.cosines[j] = math.FMA(1-u, wave.re, in.cosines[j])
			wave = wave.times(phasor{cos, sin})
		}
	}
	return in
}

// entry is the window between two of the cosines, whose numbers are both odd or both even. Number 0 is the constant.
func (in *integrals) entry(j, l int) float64 {
	x, y := float64(j), float64(l)
	switch {
	case j == 0 && l == 0:
		return 2 * in.cosines[0]
	case j == 0:
		return -2 * math.Sqrt2 * in.sines[l] / (math.Pi * y)
	case j == l:
		return 2 * (in.cosines[j] - in.sines[j]/(math.Pi*x))
	}
	return 4 * math.FMA(y, in.sines[l], -float64(x*in.sines[j])) / (math.Pi * (x - y) * (x + y))
}

func newFixedB(w *Window, share float64) *FixedB {
	const half = basisSize / 2
	in, d := integrate(w, share), &FixedB{}
	block, vectors := make([]float64, half*half), make([]float64, half*half)
	for _, first := range []int{1, 2} {
		for at := range block {
			block[at] = in.entry(first+at/half*2, first+at%half*2)
		}
		linalg.Eigen(block, vectors, half)
		for i := range half {
			d.eigenvalues = append(d.eigenvalues, max(block[i*half+i], 0))
		}
	}
	whole := in.entry(0, 0)
	mean, squares := 1-whole, math.FMA(-whole, whole, 2*in.squares)
	for l := 2; l <= basisSize; l += 2 {
		squares = math.FMA(-2*in.entry(0, l), in.entry(0, l), squares)
	}
	for _, x := range d.eigenvalues {
		mean, squares = mean-x, math.FMA(-x, x, squares)
	}
	if mean > 1e-9 {
		d.scale = max(min(squares/mean, slices.Min(d.eigenvalues), mean), 1e-9*mean)
		d.freedom = mean / d.scale
	}
	return d
}

// Beyond returns P(|t| > c). By Craig's form of the normal tail it is (2/π)∫ E exp(−½Q·c²cosh²x)/cosh x dx over x > 0,
// for which the trapezoid rule is accurate.
func (d *FixedB) Beyond(c float64) float64 {
	step := min(0.25, max(1/math.Abs(c), 0.05))
	growth, exp, sum := fmath.Exp(step), 1.0, 0.0
	for share := 0.5; ; share = 1 {
		cosh := (exp + 1/exp) / 2
		term := d.transform(c*c*cosh*cosh) / cosh
		sum = math.FMA(share, term, sum)
		if !(term > 1e-12*sum) {
			return min(2/math.Pi*step*sum, 1)
		}
		exp = float64(exp * growth)
	}
}

// transform returns E exp(−½sQ).
func (d *FixedB) transform(s float64) float64 {
	if math.IsInf(s, 1) {
		return 0
	}
	product := 1.0
	for _, x := range d.eigenvalues {
		product *= math.FMA(s, x, 1)
	}
	return fmath.Exp(-d.freedom/2*fmath.Log1p(s*d.scale)) / math.Sqrt(product)
}

// Cdf returns the probability below x.
func (d *FixedB) Cdf(x float64) float64 {
	tail := float64(d.Beyond(x) / 2)
	if x > 0 {
		return 1 - tail
	}
	return tail
}

// Quantile returns the p quantile, and remembers it.
func (d *FixedB) Quantile(p float64) float64 {
	if q, known := d.quantiles.Load(p); known {
		return q.(float64)
	}
	radius := fmath.Invert(math.Abs(float64(2*p)-1), math.Inf(1), func(c float64) float64 { return 1 - d.Beyond(c) })
	q := math.Copysign(radius, p-0.5)
	d.quantiles.Store(p, q)
	return q
}
