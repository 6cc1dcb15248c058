package fit

import (
	"math"

	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// A popeSeries finds Pope's bias with no eigenvalues. Let vₖ(a) be column a of Aᵏ, for an error a. Every term is linear
// in Σₖ v₂ₖ(a) and X(a, b) = Σₖ vₖ(a)vₖ(b)′, which repeated squaring gives: Γ is Σ Σ(a, b)·X(a, b), and the sum over the
// eigenvalues is Σₖ tr(Aᵏ⁺¹)·A′ᵏ, where tr(Aᵏ⁺¹) = Σₗ l·tr(AₗΨₖ₊₁₋ₗ).
type popeSeries struct {
	variables, size, deterministic int
	// top has the first rows of A, and bias n times theirs.
	top, sigma, bias, units []float64

	moments                       []kernel.Matrix // X(a, b) for b ≤ a
	power, transposed, even, next kernel.Matrix   // the rows of even are the sums of v₂ₖ
	gamma, terms                  []float64
}

func newPopeSeries(m, order, deterministic int) *popeSeries {
	d := m * order
	wide := func() kernel.Matrix {
		width := kernel.RoundUp(d, kernel.Lanes)
		return kernel.ByRows(kernel.Alloc[float64](d*width), d, width, width)
	}
	s := &popeSeries{variables: m, size: d, deterministic: deterministic}
	s.top, s.bias, s.terms = make([]float64, m*d), make([]float64, m*d), make([]float64, m*d)
	s.sigma, s.units, s.gamma = make([]float64, m*m), make([]float64, m), make([]float64, d*d)
	s.power, s.transposed, s.even, s.next = wide(), wide(), wide().Band(0, m), wide()
	for range m * (m + 1) / 2 {
		s.moments = append(s.moments, wide())
	}
	return s
}

// moment returns entry (i, j) of X(a, b).
func (s *popeSeries) moment(a, b, i, j int) float64 {
	if a < b {
		a, b, i, j = b, a, j, i
	}
	x := &s.moments[a*(a+1)/2+b]
	return x.Data[i*x.RowStep+j]
}

func (s *popeSeries) begin() {
	m, d := s.variables, s.size
	clear(s.power.Data)
	clear(s.even.Data)
	for a := range m {
		copy(s.power.Row(a), s.top[a*d:][:d])
		s.even.Row(a)[a] = 1
		for b := range a + 1 {
			x := s.moments[a*(a+1)/2+b]
			clear(x.Data)
			x.Row(a)[b] = 1
		}
	}
	for i := m; i < d; i++ {
		s.power.Row(i)[i-m] = 1
	}
}

// square reports whether the powers of A vanish.
func (s *popeSeries) square() bool {
	const mostSquarings = 40
	narrow := func(x kernel.Matrix) kernel.Matrix { return kernel.ByRows(x.Data, x.Rows, s.size, x.RowStep) }
	multiply := func(a, b kernel.Matrix) kernel.Matrix {
		clear(s.next.Data)
		kernel.AddProduct(s.next.Band(0, a.Rows), narrow(a), b)
		return s.next.Band(0, a.Rows)
	}
	for step := range mostSquarings {
		squares := linalg.Dot(s.power.Data, s.power.Data)
		if squares < 1e-22 || !(squares < 1e100) {
			return squares < 1
		}
		for i := range s.size {
			for j, x := range s.power.Row(i)[:s.size] {
				s.transposed.Data[j*s.power.RowStep+i] = x
			}
		}
		for _, x := range s.moments {
			kernel.AddProduct(x, narrow(multiply(s.power, x)), s.transposed)
		}
		if step > 0 {
			linalg.AddScaled(s.even.Data, 1, multiply(s.even, s.transposed).Data)
		}
		multiply(s.power, s.power)
		s.power, s.next = s.next, s.power
	}
	return false
}

// sum sets the bias, which is zero unless the process is stationary and its errors have full rank.
func (s *popeSeries) sum() {
	m, d := s.variables, s.size
	clear(s.bias)
	s.begin()
	if !s.square() {
		return
	}
	clear(s.gamma)
	for a := range m {
		s.findTerms(s.terms[a*d:][:d], a)
		for b := range m {
			linalg.AddScaled(s.bias[b*d:][:d], -s.sigma[a*m+b], s.terms[a*d:])
			for i := range d {
				for j := range i + 1 {
					s.gamma[i*d+j] = math.FMA(s.sigma[a*m+b], s.moment(a, b, i, j), s.gamma[i*d+j])
				}
			}
		}
	}
	if !linalg.Cholesky(s.gamma, d) {
		clear(s.bias)
		return
	}
	for a := range m {
		linalg.SolveFactored(s.bias[a*d:][:d], s.gamma)
	}
}

// findTerms sets dst to row a of the sum in square brackets.
func (s *popeSeries) findTerms(dst []float64, a int) {
	m, d, even := s.variables, s.size, s.even.Row(a)
	for i := range dst {
		var odd float64
		if i < m {
			odd = linalg.DotInOrder(s.top[i*d:][:d], even)
		} else {
			odd = even[i-m]
		}
		sum := math.FMA(float64(s.deterministic), even[i]+odd, odd)
		for b := range m {
			for j, coefficient := range s.top[b*d:][:d] {
				sum = math.FMA(float64(j/m+1)*coefficient, s.moment(a, b, i, j), sum)
			}
		}
		dst[i] = sum
	}
}
