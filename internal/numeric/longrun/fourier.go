package longrun

import (
	"math"
	"math/bits"

	"mcrun/internal/numeric/linalg"
	"mcrun/internal/support/memory"
)

// A phasor is a complex number whose products have the same bits on every processor, as gonum's transforms do not.
type phasor struct{ re, im float64 }

func (a phasor) times(b phasor) phasor {
	return phasor{math.FMA(a.re, b.re, -float64(a.im*b.im)), math.FMA(a.re, b.im, float64(a.im*b.re))}
}

func (a phasor) conjugate() phasor { return phasor{a.re, -a.im} }

func unit(parts, whole int) phasor {
	sin, cos := turn(parts, whole)
	return phasor{cos, sin}
}

// fourier is the space for transforms whose length is a power of two.
type fourier struct {
	roots, a, b []phasor
	result      []float64
}

// reset clears a and b, and makes them at least so long.
func (f *fourier) reset(least int) {
	size := 1 << bits.Len(uint(least))
	if len(f.a) == size {
		clear(f.a)
		clear(f.b)
		return
	}
	memory.Need(40 * int64(size))
	f.a, f.b, f.roots = make([]phasor, size), make([]phasor, size), make([]phasor, size/2)
	for j := range f.roots {
		f.roots[j] = unit(j, size)
	}
}

// transform overwrites x with Σₜ xₜ·exp(2πi·jt/size), by Cooley and Tukey's method.
func (f *fourier) transform(x []phasor) {
	shift := bits.LeadingZeros(uint(len(x) - 1))
	for i := range x {
		j := int(bits.Reverse(uint(i)) >> shift)
		if i < j {
			x[i], x[j] = x[j], x[i]
		}
	}
	for half := 1; half < len(x); half *= 2 {
		step := len(f.roots) / half
		for first := 0; first < len(x); first += 2 * half {
			for j := range half {
				even, odd := x[first+j], x[first+half+j].times(f.roots[j*step])
				x[first+j] = phasor{even.re + odd.re, even.im + odd.im}
				x[first+half+j] = phasor{even.re - odd.re, even.im - odd.im}
			}
		}
	}
}

// autocovariances returns Σₜ xₜxₜ₊ⱼ for so many lags from 0.
func (f *fourier) autocovariances(x []float64, lags int) []float64 {
	f.reset(len(x) + lags)
	for t, value := range x {
		f.a[t].re = value
	}
	f.transform(f.a)
	for j, z := range f.a {
		f.a[j] = phasor{re: z.times(z.conjugate()).re}
	}
	f.transform(f.a)
	f.result = linalg.Resize(f.result, lags)
	for j := range f.result {
		f.result[j] = f.a[j].re / float64(len(f.a))
	}
	return f.result
}

// cosineSums sets dst to Σₜ xₜ·cos(πj(t + ½)/n) for j from 1, and t from 0. Bluestein's identity
// 2jt = j² + t² − (j − t)² makes that a convolution.
func (f *fourier) cosineSums(dst, x []float64) {
	whole := 4 * len(x)
	f.reset(len(x) + len(dst))
	size := len(f.a)
	for t, value := range x {
		chirp := unit(t*t, whole)
		f.a[t] = chirp.times(phasor{re: value})
		f.b[(size-t)%size] = chirp.conjugate()
		if t <= len(dst) {
			f.b[t] = chirp.conjugate()
		}
	}
	f.transform(f.a)
	f.transform(f.b)
	for j := range f.a {
		f.a[j] = f.a[j].times(f.b[j]).conjugate()
	}
	f.transform(f.a)
	for i := range dst {
		j := i + 1
		dst[i] = f.a[j].conjugate().times(unit(j*j+j, whole)).re / float64(size)
	}
}
