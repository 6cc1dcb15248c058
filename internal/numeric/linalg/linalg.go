// Package linalg is linear algebra for small matrices, stored by rows, with
// every sum in a fixed order. gonum's depends on alignment and processor.
package linalg

import (
	"math"

	"mcrun/internal/numeric/kernel"
)

// Dot returns the sum of a[i]·b[i].
func Dot(a, b []float64) (sum float64) {
	const long = 16
	if len(a) >= long {
		return kernel.Dot(a, b)
	}
	return DotInOrder(a, b)
}

// DotInOrder is Dot from the first term to the last, at any length. Samples depend on that order.
func DotInOrder(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, x := range a {
		sum = math.FMA(x, b[i], sum)
	}
	return sum
}

// AddScaled adds c·x to dst.
func AddScaled(dst []float64, c float64, x []float64) { kernel.AddScaled(dst, c, x) }

// Fill sets every element to x.
func Fill(dst []float64, x float64) { kernel.Fill(dst, x) }

// Scale multiplies x by c.
func Scale(x []float64, c float64) { kernel.Scale(x, c) }

// Mean returns the mean. It sums deviations from the first value, so equal values give that value.
func Mean(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += v - x[0]
	}
	return x[0] + sum/float64(len(x))
}

// MaxAbs returns the greatest |x[i]|, or NaN if there is one.
func MaxAbs(x []float64) (m float64) {
	for _, v := range x {
		m = max(m, math.Abs(v))
	}
	return m
}

// Resize returns x with length n, reusing its space if it can. The contents are unspecified.
func Resize[T float64 | int | uint64](x []T, n int) []T {
	if cap(x) < n {
		return make([]T, n)
	}
	return x[:n]
}

// Columns returns count slices of n zeros.
func Columns(count, n int) [][]float64 {
	columns := make([][]float64, count)
	for i := range columns {
		columns[i] = make([]float64, n)
	}
	return columns
}

// Mul sets dst to the product of two n×n matrices.
func Mul(dst, a, b []float64, n int) {
	clear(dst)
	for i := range n {
		for k, x := range a[i*n : (i+1)*n] {
			if x != 0 {
				AddScaled(dst[i*n:(i+1)*n], x, b[k*n:])
			}
		}
	}
}

// Cholesky overwrites a symmetric n×n matrix with the lower triangular L for
// which it is LL′, and reports whether it is positive definite. If it is only
// semidefinite, L has columns of zeros.
func Cholesky(a []float64, n int) (definite bool) {
	definite = true
	for i := range n {
		row := a[i*n : (i+1)*n]
		for j := range i {
			row[j] -= DotInOrder(row[:j], a[j*n:])
			if a[j*n+j] == 0 {
				row[j] = 0
			} else {
				row[j] /= a[j*n+j]
			}
		}
		if left := row[i] - DotInOrder(row[:i], row); left > 1e-12*row[i] {
			row[i] = math.Sqrt(left)
		} else {
			row[i], definite = 0, false
		}
		clear(row[i+1:])
	}
	return definite
}

// Companion returns the companion matrix of lag coefficients that are each m×m.
func Companion(lags [][]float64, m int) []float64 {
	n := m * len(lags)
	a := make([]float64, n*n)
	for l, coef := range lags {
		for i := range m {
			copy(a[i*n+l*m:], coef[i*m:(i+1)*m])
		}
	}
	for i := m; i < n; i++ {
		a[i*n+i-m] = 1
	}
	return a
}

// Lyapunov returns Σ Aᵏ Q A′ᵏ, by doubling, and a number of steps after which Aᵏ is
// below 0.001. It fails unless every eigenvalue of A is clearly inside the unit circle.
func Lyapunov(a, q []float64, n int) (sum []float64, memory int, ok bool) {
	a, sum = append([]float64(nil), a...), append([]float64(nil), q...)
	product, square := make([]float64, n*n), make([]float64, n*n)
	for steps := 1; steps < 1<<36; steps *= 2 {
		size := MaxAbs(a)
		if size < 1e-3 && memory == 0 {
			memory = steps
		}
		if size < 1e-10 {
			return sum, memory, true
		}
		Mul(product, a, sum, n)
		for i := range sum {
			sum[i] += DotInOrder(product[i/n*n:][:n], a[i%n*n:])
		}
		Mul(square, a, a, n)
		a, square = square, a
	}
	return nil, 0, false
}
