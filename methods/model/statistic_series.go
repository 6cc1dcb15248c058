package model

import (
	"math"
	"slices"

	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/methods/model/internal/formula"
)

// A series is a column, or an expression of columns, that a statistic summarises.
type series struct {
	text       string
	node, size *expr.Node // size is nil for a plain column, which is its own
	err        error      // if a value is not finite
	values     []float64
	sizes      []float64 // of the terms behind each value, to which its rounding error is proportional

	ready bool // the rest is up to date
	// origin is the value nearest zero. Differences from it lose no digit that the values have,
	// and their sums are exact for whole numbers.
	origin        float64
	mean, squares float64
	deviations    []float64 // zero if the values are equal but for rounding
	rounding      float64   // a bound on the root mean square of the values' rounding errors

	sorted   []float64
	selector kernel.Selector
}

const (
	// valueRounding bounds a value's rounding error, relative to its size: four roundings.
	valueRounding = 0x1p-51
	// sumRounding bounds the error that long sums leave in an influence, relative to its terms.
	sumRounding = 1e-13
)

// sizeOf returns |f| + Σ|x·∂f/∂x| over the columns x, added up over the terms of a sum, since they may cancel.
// The formula is known to build.
func (m *statistic) sizeOf(f expr.Formula, scope expr.Scope) *expr.Node {
	operator, left, right, _ := f.Binary()
	if operator == "+" || operator == "-" {
		return m.sizeOf(left, scope).Add(m.sizeOf(right, scope))
	}
	node, _ := f.Build(scope)
	size := node.Abs()
	if slices.Contains(m.Columns, node) {
		return size
	}
	for j, slope := range expr.Jacobian([]*expr.Node{node}, m.Columns)[0] {
		size = size.Add(slope.Mul(m.Columns[j]).Abs())
	}
	return size
}

// load reads the values from an output of the program, and their sizes from the next.
func (s *series) load(p *expr.Program, output, rows int) {
	s.ready, s.sorted = false, s.sorted[:0]
	s.values = linalg.Resize(s.values, rows)
	s.err = formula.ReadOutputs(p, output, s.values)
	if s.size == nil {
		return
	}
	s.sizes = linalg.Resize(s.sizes, rows)
	p.Column(s.sizes, output+1)
	for t, size := range s.sizes {
		if !(size <= math.MaxFloat64) { // as where √x has no slope
			s.sizes[t] = math.Abs(s.values[t])
		}
	}
}

func (s *series) centre() {
	if s.ready {
		return
	}
	s.ready = true
	n := float64(len(s.values))
	s.origin = s.values[0]
	for _, x := range s.values {
		if math.Abs(x) < math.Abs(s.origin) {
			s.origin = x
		}
	}
	sum := 0.0
	for _, x := range s.values {
		sum += x - s.origin
	}
	shift := sum / n
	s.mean = s.origin + shift
	s.deviations = linalg.Resize(s.deviations, len(s.values))
	for t, x := range s.values {
		s.deviations[t] = x - s.origin - shift
	}
	s.squares = centredProduct(s.deviations, s.deviations)
	sizes := s.values
	if s.size != nil {
		sizes = s.sizes
	}
	s.rounding = float64(valueRounding * math.Sqrt(linalg.Dot(sizes, sizes)/n))
	if math.Sqrt(max(s.squares, 0)/n) <= s.rounding && !math.IsInf(s.rounding, 1) {
		s.squares = 0
		clear(s.deviations)
	}
}

// centredProduct returns Σ(a − ā)(b − b̄) for means that are small, such as the rounding that a first centring left.
func centredProduct(a, b []float64) float64 {
	var sumA, sumB, product float64
	for t := range a {
		sumA += a[t]
		sumB += b[t]
		product = math.FMA(a[t], b[t], product)
	}
	return math.FMA(-sumA, sumB/float64(len(a)), product)
}

// without makes dst the series less one row, and centres it.
func (s *series) without(dst *series, row int) *series {
	dst.size, dst.ready = s.size, false
	dst.values = append(append(dst.values[:0], s.values[:row]...), s.values[row+1:]...)
	if s.size != nil {
		dst.sizes = append(append(dst.sizes[:0], s.sizes[:row]...), s.sizes[row+1:]...)
	}
	dst.centre()
	return dst
}

// dominatedBy reports whether a row holds nearly all of the spread, so that taking it from the sums would cancel.
// At most two rows can.
func (s *series) dominatedBy(row int) bool {
	n, d := float64(len(s.values)), s.deviations[row]
	return d*d*n/(n-1) > 0.99*s.squares
}

func (s *series) nth(rank int) float64 { return s.selector.Nth(s.values, rank) }

func (s *series) nthWithout(rank, row int) float64 {
	if len(s.sorted) == 0 {
		s.sorted = append(s.sorted, s.values...)
		slices.Sort(s.sorted)
	}
	if s.sorted[rank] >= s.values[row] {
		rank++
	}
	return s.sorted[rank]
}
