package linalg

import "math"

// SpectralRadius returns the greatest modulus among the eigenvalues of an n×n matrix, which it
// overwrites. It is NaN if an entry is not finite, or if the iteration does not converge.
// The method is balancing, reduction to Hessenberg form, and Francis's QR steps with two shifts.
func SpectralRadius(a []float64, n int) float64 {
	if !(MaxAbs(a) < math.Inf(1)) {
		return math.NaN()
	}
	m := square{a, n}
	m.balance()
	m.hessenberg()
	radius, steps := 0.0, 0
	for last := n - 1; last >= 0; {
		first := m.blockStart(last)
		switch {
		case first >= last-1:
			radius = max(radius, m.blockRadius(first, last))
			last, steps = first-1, 0
		case steps == 300:
			return math.NaN()
		default:
			steps++
			m.francis(first, last, steps%10 == 0)
		}
	}
	return radius
}

type square struct {
	a []float64
	n int
}

func (m square) at(i, j int) float64 { return m.a[i*m.n+j] }

// balance scales each row and its column by opposite powers of two, until their sizes are alike.
func (m square) balance() {
	for changed := true; changed; {
		changed = false
		for i := range m.n {
			var row, column float64
			for j := range m.n {
				if j != i {
					row += math.Abs(m.at(i, j))
					column += math.Abs(m.at(j, i))
				}
			}
			_, rowExponent := math.Frexp(row)
			_, columnExponent := math.Frexp(column)
			shift := (rowExponent - columnExponent) / 2
			if row == 0 || column == 0 || math.Ldexp(row, -shift)+math.Ldexp(column, shift) >= 0.9*(row+column) {
				continue
			}
			changed = true
			for j := range m.n {
				if j != i {
					m.a[i*m.n+j] = math.Ldexp(m.at(i, j), -shift)
					m.a[j*m.n+i] = math.Ldexp(m.at(j, i), shift)
				}
			}
		}
	}
}

// hessenberg makes the entries below the subdiagonal zero.
func (m square) hessenberg() {
	for j := range m.n - 2 {
		for i := m.n - 1; i > j+1; i-- {
			m.rotate(i-1, m.at(i-1, j), m.at(i, j), j, m.n-1, 0, m.n-1)
			m.a[i*m.n+j] = 0
		}
	}
}

// rotate applies the rotation that takes (x, y) to (r, 0), and returns r. It acts on rows i and i + 1
// between the columns left and right, and on columns i and i + 1 between the rows top and bottom.
func (m square) rotate(i int, x, y float64, left, right, top, bottom int) float64 {
	if y == 0 {
		return x
	}
	size := max(math.Abs(x), math.Abs(y))
	x, y = x/size, y/size
	r := math.Sqrt(math.FMA(x, x, float64(y*y)))
	cos, sin := x/r, y/r
	turn := func(p, q int) {
		u, v := m.a[p], m.a[q]
		m.a[p] = math.FMA(cos, u, float64(sin*v))
		m.a[q] = math.FMA(cos, v, -float64(sin*u))
	}
	for j := left; j <= right; j++ {
		turn(i*m.n+j, (i+1)*m.n+j)
	}
	for j := top; j <= bottom; j++ {
		turn(j*m.n+i, j*m.n+i+1)
	}
	return r * size
}

// blockStart returns the first row of the block that ends at last, and has no negligible subdiagonal entry.
func (m square) blockStart(last int) int {
	for i := last; i > 0; i-- {
		if math.Abs(m.at(i, i-1)) <= 0x1p-52*(math.Abs(m.at(i, i))+math.Abs(m.at(i-1, i-1))) {
			m.a[i*m.n+i-1] = 0
			return i
		}
	}
	return 0
}

// blockRadius is the spectral radius of a diagonal block of one or two rows.
func (m square) blockRadius(first, last int) float64 {
	if first == last {
		return math.Abs(m.at(last, last))
	}
	mean := float64((m.at(first, first) + m.at(last, last)) / 2)
	half := float64((m.at(first, first) - m.at(last, last)) / 2)
	discriminant := math.FMA(half, half, float64(m.at(first, last)*m.at(last, first)))
	if discriminant < 0 {
		return math.Sqrt(math.FMA(mean, mean, -discriminant))
	}
	return math.Abs(mean) + math.Sqrt(discriminant)
}

// francis takes one step on a block. Its shifts are the eigenvalues of the last two rows, unless it must break a cycle.
func (m square) francis(first, last int, stalled bool) {
	p, q := m.at(last-1, last-1), m.at(last, last)
	cross := float64(m.at(last-1, last) * m.at(last, last-1))
	if stalled {
		size := math.Abs(m.at(last, last-1)) + math.Abs(m.at(last-1, last-2))
		p = math.FMA(0.75, size, q)
		q, cross = p, -0.4375*size*size
	}
	// The first column of (H − p)(H − q) − cross.
	h, below := m.at(first, first), m.at(first+1, first)
	x := math.FMA(h-p, h-q, math.FMA(m.at(first, first+1), below, -cross))
	y := below * ((h - p) + (m.at(first+1, first+1) - q))
	z := below * m.at(first+2, first+1)
	for i := first; i < last; i++ {
		left, bottom := max(i-1, first), min(i+3, last)
		if i > first {
			x, y, z = m.at(i, left), m.at(i+1, left), 0
		}
		if i > first && i+2 <= last {
			z = m.at(i+2, left)
		}
		y = m.rotate(i+1, y, z, left, last, first, bottom)
		m.rotate(i, x, y, left, last, first, bottom)
		for j := i + 1; i > first && j <= min(i+2, last); j++ {
			m.a[j*m.n+left] = 0
		}
	}
}
