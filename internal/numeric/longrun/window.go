// Package longrun sums the autocovariances of a series, as a HAC variance does, and gives the fixed-b distribution of
// the t statistic that results. Its functions take one column, or a slab of them side by side.
package longrun

import (
	"math"

	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/kernel"
	op "mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
)

// A Window weights the autocovariances.
type Window struct {
	// Weight is that of a lag, from 0, under a bandwidth.
	Weight func(lag, bandwidth float64) float64
	// Reach is the last lag with a weight, in bandwidths.
	Reach float64
}

// Bartlett is 1 − lag/bandwidth.
var Bartlett = &Window{Reach: 1, Weight: func(lag, bandwidth float64) float64 {
	if lag == 0 {
		return 1
	}
	return max(1-lag/bandwidth, 0)
}}

// QuadraticSpectral is 3(sin y/y − cos y)/y² for y = 6π·lag/(5·bandwidth). It ends where it stays below 10⁻⁷,
// as in R's sandwich.
var QuadraticSpectral = &Window{Reach: 1453, Weight: func(lag, bandwidth float64) float64 {
	if lag == 0 {
		return 1
	}
	y := 6 * math.Pi / 5 * lag / bandwidth
	if y < 0.05 { // where the difference would cancel
		return fmath.Horner([]float64{-1.0 / 15120, 1.0 / 280, -1.0 / 10, 1}, y*y)
	}
	sin, cos := fmath.Sincos(y)
	return 3 * (sin/y - cos) / (y * y)
}}

// A Summer finds Σₛ Σₜ w(|s − t|)·xₛxₜ. It keeps scratch space.
type Summer struct {
	*Window
	// Varies says that each lane has a bandwidth of its own.
	Varies bool

	bandwidth                float64 // that the weights are for
	rows                     int
	weights                  []float64 // doubled, but for the first
	padded, filtered, column []float64
	fourier                  fourier
}

// mostDirectLags is the number beyond which Fourier transforms are faster.
const mostDirectLags = 1500

// Sum is an expr.RowsFunction whose second argument is the bandwidth, or nil for 1.
func (s *Summer) Sum(dst, x, bandwidths []float64, width int) {
	rows := len(x) / width
	s.weigh(firstOr(bandwidths, 0, 1), rows)
	if width > 1 && !s.Varies && len(s.weights) <= mostDirectLags {
		filtered := s.filter(x, width)
		kernel.Apply(op.Mul, filtered, filtered, x, x)
		sumRows(dst, filtered)
		return
	}
	for l := range width {
		s.weigh(firstOr(bandwidths, l, 1), rows)
		dst[l] = s.sumOne(lane(&s.column, x, l, width))
	}
}

func firstOr(x []float64, lane int, fallback float64) float64 {
	if x == nil {
		return fallback
	}
	return x[lane]
}

// weigh gives a bandwidth that is negative or not finite the weight NaN.
func (s *Summer) weigh(bandwidth float64, rows int) {
	if bandwidth == s.bandwidth && rows == s.rows {
		return
	}
	s.bandwidth, s.rows = bandwidth, rows
	if !(bandwidth >= 0 && bandwidth <= math.MaxFloat64) {
		s.weights = append(s.weights[:0], math.NaN())
		return
	}
	s.weights = append(s.weights[:0], s.Weight(0, bandwidth))
	for lag := 1.0; lag < float64(rows) && lag <= s.Reach*bandwidth; lag++ {
		s.weights = append(s.weights, 2*s.Weight(lag, bandwidth))
	}
}

func (s *Summer) sumOne(x []float64) float64 {
	if len(s.weights) > mostDirectLags {
		return linalg.Dot(s.weights, s.fourier.autocovariances(x, len(s.weights)))
	}
	return linalg.Dot(x, s.filter(x, 1))
}

// filter returns Σⱼ wⱼ·xₜ₊ⱼ for each row: the weights times a matrix whose rows overlap.
func (s *Summer) filter(x []float64, width int) []float64 {
	size, lags := kernel.RoundUp(len(x), kernel.Lanes), len(s.weights)
	s.padded = linalg.Resize(s.padded, size+lags*width)
	clear(s.padded[copy(s.padded, x):])
	s.filtered = linalg.Resize(s.filtered, size)
	clear(s.filtered)
	shifted := kernel.ByRows(s.padded, lags, size, width)
	kernel.AddProduct(kernel.ByRows(s.filtered, 1, size, size), kernel.ByRows(s.weights, 1, lags, lags), shifted)
	return s.filtered[:len(x)]
}

// sumRows sets each lane of dst to the sum of a slab's.
func sumRows(dst, slab []float64) {
	rows := len(slab) / kernel.Lanes
	ones := kernel.Matrix{Data: one, Rows: 1, Columns: rows}
	clear(dst[:kernel.Lanes])
	kernel.AddProduct(wide(dst, 1), ones, wide(slab, rows))
}

var one = []float64{1}

func wide(slab []float64, rows int) kernel.Matrix {
	return kernel.ByRows(slab, rows, kernel.Lanes, kernel.Lanes)
}

// lane returns one sample of a slab.
func lane(space *[]float64, x []float64, l, width int) []float64 {
	if width == 1 {
		return x
	}
	*space = linalg.Resize(*space, len(x)/width)
	for t := range *space {
		(*space)[t] = x[t*width+l]
	}
	return *space
}
