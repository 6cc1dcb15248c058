package linalg

import "math"

// A QR is the factorisation X = QR of a few columns, by Gram–Schmidt done
// twice, which is as accurate as Householder's method and leaves Q explicit.
type QR struct {
	Q [][]float64 // orthonormal columns; the caller fills them with X
	R []float64   // upper triangular, by rows
}

// NewQR returns space for k columns of n rows.
func NewQR(k, n int) *QR { return &QR{Q: Columns(k, n), R: make([]float64, k*k)} }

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
	dependent = -1
	clear(f.R)
	for j, x := range f.Q {
		before := Dot(x, x)
		after := before
		for pass := 0; pass < 2 && j > 0 && (pass == 0 || after < before/4); pass++ {
			for i, q := range f.Q[:j] {
				c := Dot(q, x)
				AddScaled(x, -c, q)
				f.R[i*k+j] += c
			}
			after = Dot(x, x)
		}
		if after > 1e-25*before {
			f.R[j*k+j] = math.Sqrt(after)
			Scale(x, 1/f.R[j*k+j])
		} else if clear(x); dependent < 0 {
			dependent = j
		}
	}
	return dependent
}

// Project sets c to Q′y, and overwrites y with its residuals.
func (f *QR) Project(c, y []float64) {
	for j, q := range f.Q {
		c[j] = Dot(q, y)
		AddScaled(y, -c[j], q)
	}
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
