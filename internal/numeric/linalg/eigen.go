package linalg

import "math"

// Eigen overwrites a symmetric n×n matrix with one whose diagonal has its eigenvalues, and sets the rows of vectors
// to their eigenvectors. The method is Jacobi's rotations.
func Eigen(a, vectors []float64, n int) {
	clear(vectors[:n*n])
	for i := range n {
		vectors[i*n+i] = 1
	}
	for sweep, rotated := 0, true; rotated && sweep < 60; sweep++ {
		rotated = false
		for p := range n {
			for q := p + 1; q < n; q++ {
				off, first, second := a[p*n+q], a[p*n+p], a[q*n+q]
				if !(math.Abs(off) > 1e-17*(math.Abs(first)+math.Abs(second))) {
					continue
				}
				rotated = true
				ratio := (second - first) / (2 * off)
				tan := math.Copysign(1, ratio) / (math.Abs(ratio) + math.Sqrt(math.FMA(ratio, ratio, 1)))
				cos := 1 / math.Sqrt(math.FMA(tan, tan, 1))
				sin := float64(tan * cos)
				turn(vectors[p*n:][:n], vectors[q*n:][:n], cos, sin)
				turn(a[p*n:][:n], a[q*n:][:n], cos, sin)
				for i := range n {
					a[i*n+p], a[i*n+q] = a[p*n+i], a[q*n+i]
				}
				a[p*n+p], a[q*n+q] = math.FMA(-tan, off, first), math.FMA(tan, off, second)
				a[p*n+q], a[q*n+p] = 0, 0
			}
		}
	}
}

func turn(x, y []float64, cos, sin float64) {
	for i := range x {
		x[i], y[i] = math.FMA(cos, x[i], float64(-sin*y[i])), math.FMA(sin, x[i], float64(cos*y[i]))
	}
}

// SolveLower overwrites x with L⁻¹x, for the L that Cholesky gives.
func SolveLower(x, l []float64) {
	n := len(x)
	for i := range x {
		x[i] = (x[i] - DotInOrder(x[:i], l[i*n:])) / l[i*n+i]
	}
}

// SolveFactored overwrites x with (LL′)⁻¹x, and returns x′(LL′)⁻¹x.
func SolveFactored(x, l []float64) (length float64) {
	n := len(x)
	SolveLower(x, l)
	length = DotInOrder(x, x)
	for i := n - 1; i >= 0; i-- {
		x[i] /= l[i*n+i]
		for j := range i {
			x[j] = math.FMA(-x[i], l[i*n+j], x[j])
		}
	}
	return length
}
