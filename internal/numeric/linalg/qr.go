package linalg

import (
	"cmp"
	"math"
)

// A QR is the factorisation X = QR of a few columns, by Gram–Schmidt done
// twice, which is as accurate as Householder's method and leaves Q explicit.
type QR struct {
	Q [][]float64 // orthonormal columns; the caller fills them with X
	R []float64   // upper triangular, by rows

	// Dependent lists the columns that earlier ones determine. Pins is 1 for each of them, and 0 for the rest.
	Dependent []int
	Pins      []float64
	// OutOfRange says that some column's sum of squares overflowed or underflowed.
	OutOfRange bool

	sizes, scratch []float64 // a column's length; if it is dependent, plus those of the terms that make it up
}

// NewQR returns space for k columns of n rows.
func NewQR(k, n int) *QR {
	vectors := Columns(3, k)
	return &QR{Q: Columns(k, n), R: make([]float64, k*k), Pins: vectors[0], sizes: vectors[1], scratch: vectors[2]}
}

// SetRows changes the number of rows.
func (f *QR) SetRows(n int) {
	for j := range f.Q {
		f.Q[j] = Resize(f.Q[j], n)
	}
}

// Factor overwrites X with Q, and returns the first column that depends on
// those before it, or −1. Such a column of Q is zero, as is its row of R.
func (f *QR) Factor() (dependent int) {
	k := len(f.Q)
	f.Dependent, f.OutOfRange = f.Dependent[:0], false
	clear(f.R)
	clear(f.Pins)
	for j, x := range f.Q {
		before := Dot(x, x)
		after := before
		if !(before > 1e-280 && before < 1e300) && MaxAbs(x) != 0 {
			f.OutOfRange = true
		}
		for pass := 0; pass < 2 && j > 0 && (pass == 0 || after < before/4); pass++ {
			for i, q := range f.Q[:j] {
				c := Dot(q, x)
				AddScaled(x, -c, q)
				f.R[i*k+j] += c
			}
			after = Dot(x, x)
		}
		f.sizes[j] = math.Sqrt(before)
		if after > 1e-10*before || after > 1e-25*before && math.Sqrt(after) > 1e-14*f.terms(j) {
			f.R[j*k+j] = math.Sqrt(after)
			Scale(x, 1/f.R[j*k+j])
			continue
		}
		clear(x)
		f.sizes[j] += f.terms(j)
		f.Dependent, f.Pins[j] = append(f.Dependent, j), 1
	}
	if len(f.Dependent) == 0 {
		return -1
	}
	return f.Dependent[0]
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
		for t, x := range q {
			h[t] = math.FMA(x, x, h[t])
		}
	}
}

// Condition returns Σ ‖xⱼ‖²/Rⱼⱼ², after Pin. It is large where little of some column is its own.
func (f *QR) Condition() (sum float64) {
	k := len(f.Q)
	for at, x := range f.R {
		share := x / f.R[at%k*(k+1)]
		sum = math.FMA(share, share, sum)
	}
	return sum
}
