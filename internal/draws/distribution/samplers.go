package distribution

import (
	"math"

	"mcrun/dgp/stream"
	"mcrun/internal/numeric/fmath"
)

func cauchyOf(u float64) float64 {
	sin, cos := fmath.Sincos(math.Pi * (u - 0.5))
	return sin / cos
}

// A gammaSampler is the method of Marsaglia and Tsang (2000), for rate one.
type gammaSampler struct{ shape, d, c, quartic, nearOne float64 }

func newGamma(shape float64) *gammaSampler {
	d := float64(shape) - 1./3
	if shape < 1 {
		d = float64(shape) + 1 - 1./3
	}
	return &gammaSampler{
		shape:   shape,
		d:       d,
		c:       1 / math.Sqrt(9*d),
		quartic: 1 / (108 * d),
		nearOne: math.FMA(-1e-12, d+1, 1),
	}
}

func drawGamma(r *stream.Stream, shape float64) float64 { return newGamma(shape).draw(r) }

func (g *gammaSampler) draw(r *stream.Stream) float64 {
	x := g.squeeze(r)
	if g.shape < 1 { // as in drawLogGamma
		return fmath.Exp(fmath.Log(x) + fmath.Log(r.Float64())/g.shape)
	}
	return x
}

// student draws from Student's distribution with twice the shape as its degrees of freedom.
func (g *gammaSampler) student(r *stream.Stream) float64 {
	z := r.Normal()
	return z * math.Sqrt(g.shape/g.draw(r))
}

// squeeze draws for the shape d + ⅓.
func (g *gammaSampler) squeeze(r *stream.Stream) float64 {
	d, c := g.d, g.c
	for {
		z := r.Normal()
		w := math.FMA(c, z, 1)
		if w <= 0 {
			continue
		}
		v := float64(w * w * w)
		zz := float64(z * z)
		u := r.Float64()
		// The last test's right side is at least −z⁴/(108·d·min(w, 1)), and log u is at most u − 1. So the first test,
		// which allows for rounding, only accepts sooner what that one would.
		if (g.nearOne-u)*min(w, 1) > zz*zz*g.quartic {
			return float64(d * v)
		}
		if u < math.FMA(-0.0331*zz, zz, 1) || fmath.Log(u) < math.FMA(d, 1-v+fmath.Log(v), zz/2) {
			return float64(d * v)
		}
	}
}

// drawLogGamma does not underflow at small shapes: G(a) = G(a + 1)·U^(1/a).
func drawLogGamma(r *stream.Stream, shape float64) float64 {
	return fmath.Log(drawGamma(r, float64(shape)+1)) + fmath.Log(r.Float64())/shape
}

func drawBeta(r *stream.Stream, a, b float64) float64 {
	if a < 1 || b < 1 {
		return fmath.Logistic(drawLogGamma(r, a) - drawLogGamma(r, b))
	}
	x := drawGamma(r, a)
	return x / (x + drawGamma(r, b))
}

// direct is the size up to which a count is made one event at a time.
const direct = 16

// drawBinomial halves n by drawing the middle order statistic (Knuth, TAOCP 3.4.1).
func drawBinomial(r *stream.Stream, n, p float64) (count float64) {
	for n > direct {
		rank := 1 + math.Floor(n/2)
		x := drawBeta(r, rank, n+1-rank)
		if x >= p {
			n = rank - 1
			p /= x
		} else {
			count += rank
			n -= rank
			p = (p - x) / (1 - x)
		}
	}
	var successes uint64
	for range int(n) {
		successes += math.Float64bits(r.Float64()-p) >> 63 // the sign bit, which needs no branch
	}
	return count + float64(successes)
}

// drawPoisson jumps to the time of a late event (Knuth, TAOCP 3.4.1).
func drawPoisson(r *stream.Stream, mean float64) (count float64) {
	for mean > direct {
		events := math.Floor(mean * 7 / 8)
		time := drawGamma(r, events)
		if time >= mean {
			return count + drawBinomial(r, events-1, mean/time)
		}
		count += events
		mean -= time
	}
	return count + countFactors(r, fmath.Exp(-mean))
}

// countFactors returns how many uniform draws keep their product above a floor.
func countFactors(r *stream.Stream, floor float64) (count float64) {
	product := r.Float64()
	for product > floor {
		count++
		product *= r.Float64()
	}
	return count
}
