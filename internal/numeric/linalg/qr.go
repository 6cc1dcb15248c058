package linalg

import (
	"cmp"
	"math"

	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/kernel/constants"
)

// A QR is the factorisation X = QR of a few columns, by Gram–Schmidt done
// twice, which is as accurate as Householder's method and leaves Q explicit.
type QR struct {
	Q [][]float64 // orthonormal columns; the caller fills them with X
	R []float64   // upper triangular, by rows

	// Dependent lists the columns that earlier ones determine. Pins is 1 for each of them, and 0 for the rest.
	Dependent []int
	Pins      []float64
	// Floors, if set, has for each column the length below which what is left of it is an error made before.
	Floors []float64
	// OutOfRange says that some column's sum of squares overflowed or underflowed.
	OutOfRange bool

	sizes, scratch []float64 // a column's length; if it is dependent, plus those of the terms that make it up
	block          kernel.Matrix
	products       []float64
}

// NewQR returns space for k columns of n rows.
func NewQR(k, n int) *QR {
	vectors := Columns(3, k)
	f := &QR{Q: make([][]float64, k), R: make([]float64, k*k), Pins: vectors[0], sizes: vectors[1], scratch: vectors[2]}
	f.SetRows(n)
	return f
}

// Factor overwrites X with Q, and returns the first column that depends on
// those before it, or −1. Such a column of Q is zero, as is its row of R.
func (f *QR) Factor() (dependent int) {
	k := len(f.Q)
	f.Dependent, f.OutOfRange = f.Dependent[:0], false
	clear(f.R)
	clear(f.Pins)
	width := fewColumns
	if k > fewColumns {
		width = panelColumns
		defer f.clearPadding()
	}
	for first := 0; first < k; first += width {
		f.factorPanel(first, min(first+width, k))
	}
	if len(f.Dependent) == 0 {
		return -1
	}
	return f.Dependent[0]
}

// factorPanel finishes the columns from first up to end.
func (f *QR) factorPanel(first, end int) {
	var whole, left [fewColumns]float64 // sums of squares
	for j, x := range f.Q[first:end] {
		whole[j] = Dot(x, x)
		if !(whole[j] > 1e-280 && whole[j] < 1e300) && MaxAbs(x) != 0 {
			f.OutOfRange = true
		}
	}
	left = whole
	if first > 0 {
		f.projectPanel(first, end, left[:])
	}
	for j := first; j < end; j++ {
		after := left[j-first]
		if j > first {
			after = f.projectColumn(j, first)
		}
		if after < left[j-first]/4 {
			after = f.projectColumn(j, 0)
		}
		f.normalise(j, whole[j-first], after)
	}
}

// projectColumn takes out of column j those from first up to it, and returns the sum of squares that is left.
func (f *QR) projectColumn(j, first int) float64 {
	x := f.Q[j]
	for i := first; i < j; i++ {
		c := Dot(f.Q[i], x)
		AddScaled(x, -c, f.Q[i])
		f.R[i*len(f.Q)+j] += c
	}
	return Dot(x, x)
}

// normalise takes a column's sums of squares before and after the earlier ones were taken out.
func (f *QR) normalise(j int, before, after float64) {
	f.sizes[j] = math.Sqrt(before)
	own := after > 1e-10*before || after > 1e-25*before && math.Sqrt(after) > 1e-14*f.terms(j)
	if own && (f.Floors == nil || math.Sqrt(after) > f.Floors[j]) {
		length := math.Sqrt(after)
		f.R[j*len(f.Q)+j] = length
		Scale(f.Q[j], 1/length)
		return
	}
	clear(f.Q[j])
	f.sizes[j] += f.terms(j)
	f.Dependent, f.Pins[j] = append(f.Dependent, j), 1
}

// terms returns Σ|cᵢ|·‖xᵢ‖ for the regression of column j on those before it. What is left of the
// column has its rounding error.
func (f *QR) terms(j int) (sum float64) {
	k, c := len(f.Q), f.scratch[:j]
	for i := j - 1; i >= 0; i-- {
		c[i] = 0
		if f.Pins[i] == 0 {
			c[i] = (f.R[i*k+j] - Dot(c[i+1:], f.R[i*k+i+1:])) / f.R[i*k+i]
		}
		sum = math.FMA(math.Abs(c[i]), f.sizes[i], sum)
	}
	return sum
}

// Rank returns the number of columns that are not dependent.
func (f *QR) Rank() int { return len(f.Q) - len(f.Dependent) }

// Pin makes R invertible, as if a further row held each dependent column's coefficient at zero.
// That changes neither the estimate nor the variance of a function that is estimable.
func (f *QR) Pin() {
	for _, j := range f.Dependent {
		f.R[j*len(f.Q)+j] = cmp.Or(f.sizes[j], 1)
	}
}

// NotEstimable returns, after Pin, a dependent column whose coefficient matters to weights′b, or −1.
func (f *QR) NotEstimable(weights []float64) int {
	a := f.scratch
	copy(a, weights)
	f.SolveTransposed(a)
	for _, j := range f.Dependent {
		weighsZeros := f.sizes[j] == 0 && weights[j] != 0 // a column of zeros has no unit in which a weight is small
		if weighsZeros || !(math.Abs(a[j]) <= 1e-12*MaxAbs(a)) {
			return j
		}
	}
	return -1
}

// Magnitude returns Σ|bⱼ|·‖xⱼ‖, to which the rounding error in Xb is proportional.
func (f *QR) Magnitude(b []float64) (sum float64) {
	for j, x := range b {
		sum = math.FMA(math.Abs(x), f.sizes[j], sum)
	}
	return sum
}

// Project sets c to Q′y, and overwrites y with its residuals.
func (f *QR) Project(c, y []float64) {
	for j, q := range f.Q {
		c[j] = Dot(q, y)
		AddScaled(y, -c[j], q)
	}
}

// Refine projects residuals once more, and corrects c. That matters where they are a small part of y.
func (f *QR) Refine(c, residuals []float64) {
	f.Project(f.scratch, residuals)
	AddScaled(c, 1, f.scratch)
}

// Solve overwrites b with R⁻¹b.
func (f *QR) Solve(b []float64) {
	k := len(f.Q)
	for i := k - 1; i >= 0; i-- {
		b[i] = (b[i] - Dot(f.R[i*k+i+1:(i+1)*k], b[i+1:])) / f.R[i*k+i]
	}
}

// SolveTransposed overwrites b with R′⁻¹b.
func (f *QR) SolveTransposed(b []float64) {
	k := len(f.Q)
	for i := range k {
		b[i] /= f.R[i*k+i]
		AddScaled(b[i+1:k], -b[i], f.R[i*k+i+1:])
	}
}

// Leverage sets h to the diagonal of QQ′.
func (f *QR) Leverage(h []float64) {
	clear(h)
	for _, q := range f.Q {
		kernel.Apply(constants.MulAdd, h, q, q, h)
	}
}

// Condition returns Σ ‖xⱼ‖²/Rⱼⱼ², after Pin. It is large where little of some column is its own.
func (f *QR) Condition() (sum float64) {
	k := len(f.Q)
	for j := range k {
		squares := 0.0
		for i := range j + 1 {
			squares = math.FMA(f.R[i*k+j], f.R[i*k+j], squares)
		}
		sum += squares / (f.R[j*k+j] * f.R[j*k+j])
	}
	return sum
}
