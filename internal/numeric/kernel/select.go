package kernel

import (
	"math"
	"slices"
)

const (
	few   = 32 // so many values are ranked outright
	slack = 8  // the assembly stores whole vectors, so it may write this far past the end
)

// A Selector finds order statistics. Its zero value is ready, and keeps its scratch space.
type Selector struct{ scratch [3][]float64 }

func (s *Selector) buffer(i, n int) []float64 {
	if len(s.scratch[i]) < n+slack {
		s.scratch[i] = Alloc[float64](n + slack)
	}
	return s.scratch[i]
}

// Distances returns |x − centre|, in space that the next call reuses.
func (s *Selector) Distances(x []float64, centre float64) []float64 {
	dst := s.buffer(2, len(x))
	distances(dst, x, centre)
	return dst[:len(x)]
}

// Nth returns the value that would be x[k] if x were sorted. No x is NaN.
//
// It follows Floyd and Rivest (1975): order statistics of a sample give a
// window that probably holds the answer, and one pass keeps what is inside.
func (s *Selector) Nth(x []float64, k int) float64 {
	_ = x[k]
	for turn := 0; len(x) > few; turn++ {
		dst := s.buffer(turn%2, len(x))
		lo, hi := window(x, k)
		below, kept := keep(dst, x, lo, hi)
		if kept == len(x) { // ties: split at one value, which must make progress
			lo, hi = x[k], x[k]
			below, kept = keep(dst, x, lo, hi)
		}
		switch {
		case k < below:
			below, kept = keep(dst, x, math.Inf(-1), math.Nextafter(lo, math.Inf(-1)))
		case k >= below+kept:
			below, kept = keep(dst, x, math.Nextafter(hi, math.Inf(1)), math.Inf(1))
		case lo == hi:
			return lo + 0
		}
		x, k = dst[:kept], k-below
	}
	v, _ := rank(x, k, k)
	return v + 0 // −0 and 0 tie, and the paths may pick either
}

// Count returns the numbers of values below lo, and in [lo, hi].
func (s *Selector) Count(x []float64, lo, hi float64) (below, inside int) {
	if math.IsNaN(lo) {
		return 0, 0
	}
	return keep(s.buffer(0, len(x)), x, lo, hi)
}

// window takes the first values as its sample, and goes about 1.5 standard
// deviations of a sample rank to each side.
func window(x []float64, k int) (lo, hi float64) {
	p := (float64(k) + 0.5) / float64(len(x))
	reach := math.FMA(1.5, math.Sqrt(few*p*(1-p)), 0.5)
	first, last := int(math.FMA(few, p, 1-reach))-1, int(math.FMA(few, p, reach))
	lo, hi = rank(x[:few], max(first, 0), min(last, few-1))
	if first < 0 {
		lo = math.Inf(-1)
	}
	if last >= few {
		hi = math.Inf(1)
	}
	return lo, hi
}

// keepGo copies the values in [lo, hi] to dst, and counts them and those below lo, which is not NaN.
func keepGo(dst, x []float64, lo, hi float64) (below, kept int) {
	for _, v := range x {
		dst[kept] = v
		below += bit(v < lo)
		kept += bit(v >= lo) & bit(v <= hi)
	}
	return below, kept
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// rankGo returns two order statistics of a few values.
func rankGo(x []float64, i, j int) (a, b float64) {
	var space [few]float64
	sorted := space[:copy(space[:], x)]
	slices.Sort(sorted)
	return sorted[i], sorted[j]
}

func distancesGo(dst, x []float64, centre float64) {
	for i, v := range x {
		dst[i] = math.Abs(v - centre)
	}
}

// Finite reports whether x holds neither NaN nor an infinity.
func Finite(x []float64) bool {
	if len(x) < Lanes {
		return zeroedGo(x) == 0
	}
	return zeroed(x) == 0
}

// zeroedGo is Σ 0·x: a zero or a NaN.
func zeroedGo(x []float64) float64 {
	for _, v := range x {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return math.NaN()
		}
	}
	return 0
}
