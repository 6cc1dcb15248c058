// Package effects takes fixed effects out of columns, in any number of dimensions, and
// never forms their dummies to do so.
//
// The dimension with the most levels is swept out by its means. The others then have the normal equations S c = b,
// which are factored if they are few, and else solved by conjugate gradients.
package effects

import (
	"errors"
	"math"
	"slices"

	"mcrun/internal/numeric/linalg"
)

// ErrSlow is the failure of the iteration.
var ErrSlow = errors.New("the effects are so weakly connected that absorbing them did not converge")

// A factor is one dimension.
type factor struct {
	of      []int32   // each row's level
	weights []float64 // of each level
	sums    []float64
	first   int // its place in S
}

// An Absorber holds the effects of one sample.
type Absorber struct {
	// Rank is the number of effects that the others do not determine.
	Rank int

	factors []*factor // the swept one first
	root    []float64 // of each row's weight; nil if all are one
	rest    int       // the levels of the other factors
	factor  []float64 // L with LL′ = S, or nil if that is too large

	vectors [4][]float64 // of the size of S
	rows    []float64
	bases   map[*factor][][]float64 // by the factor that is left out of them, which may be nil
}

// mostFactored bounds the size of S.
const mostFactored = 800

// Read takes each dimension's columns of labels, and the roots of the weights, which it keeps.
func (a *Absorber) Read(labels [][][]float64, root []float64) {
	a.factors, a.root, a.rest, a.bases = nil, root, 0, nil
	for _, columns := range labels {
		a.factors = append(a.factors, newFactor(columns, root))
	}
	slices.SortStableFunc(a.factors, func(f, g *factor) int { return len(g.weights) - len(f.weights) })
	for _, f := range a.factors[1:] {
		f.first = a.rest
		a.rest += len(f.weights)
	}
	for i := range a.vectors {
		a.vectors[i] = linalg.Resize(a.vectors[i], a.rest)
	}
	a.factor = nil
	if a.rest <= mostFactored {
		a.Rank = a.factors[0].levels() + a.factorRest()
	} else {
		a.Rank = a.rankOf(a.factors)
	}
}

func newFactor(columns [][]float64, root []float64) *factor {
	f := &factor{of: make([]int32, len(columns[0]))}
	type key struct {
		before int32
		label  float64
	}
	codes := map[key]int32{}
	for _, column := range columns {
		clear(codes)
		last, code := key{label: math.NaN()}, int32(0)
		for t, label := range column {
			if own := (key{f.of[t], label}); own != last {
				var known bool
				code, known = codes[own]
				if !known {
					code = int32(len(codes))
					codes[own] = code
				}
				last = own
			}
			f.of[t] = code
		}
	}
	f.weights, f.sums = make([]float64, len(codes)), make([]float64, len(codes))
	for t, level := range f.of {
		f.weights[level] += weightOf(root, t)
	}
	return f
}

func weightOf(root []float64, t int) float64 {
	if root == nil {
		return 1
	}
	return float64(root[t] * root[t])
}

// levels counts those that have some weight.
func (f *factor) levels() (count int) {
	for _, weight := range f.weights {
		if weight > 0 {
			count++
		}
	}
	return count
}

// total sets dst to D′x, for the factor's weighted dummies D.
func (f *factor) total(dst, x, root []float64) {
	clear(dst[:len(f.weights)])
	for t := 0; t < len(x); {
		level, sum := f.of[t], 0.0
		for ; t < len(x) && f.of[t] == level; t++ {
			if root == nil {
				sum += x[t]
			} else {
				sum = math.FMA(root[t], x[t], sum)
			}
		}
		dst[level] += sum
	}
}

// subtract takes Dc from x.
func (f *factor) subtract(x, c, root []float64) {
	if root == nil {
		for t, level := range f.of {
			x[t] -= c[level]
		}
		return
	}
	for t, level := range f.of {
		x[t] = math.FMA(-root[t], c[level], x[t])
	}
}

// sweep takes the factor's means out of x.
func (f *factor) sweep(x, root []float64) {
	f.total(f.sums, x, root)
	for level, weight := range f.weights {
		if weight > 0 {
			f.sums[level] /= weight
		}
	}
	f.subtract(x, f.sums, root)
}

// Project overwrites a weighted column with its residuals on the effects.
// It returns the length below which they would be only the error of doing so.
func (a *Absorber) Project(x []float64) (floor float64, err error) {
	swept := a.factors[0]
	whole := linalg.Dot(x, x)
	swept.sweep(x, a.root)
	within := linalg.Dot(x, x)
	if within < 1e-4*whole { // the means' rounding shows
		swept.sweep(x, a.root)
	}
	left := within
	for pass := 0; a.rest > 0 && pass < 2 && (pass == 0 || left < 1e-4*within); pass++ {
		if err := a.projectRest(x, left); err != nil {
			return 0, err
		}
		left = linalg.Dot(x, x)
	}
	return math.FMA(1e-10, math.Sqrt(within), float64(1e-14*math.Sqrt(whole))), nil
}

// projectRest takes a column that is swept, and its sum of squares.
func (a *Absorber) projectRest(x []float64, squares float64) error {
	c := a.vectors[0]
	a.totals(c, x)
	if a.factor != nil {
		a.solve(c)
	} else if err := a.iterate(c, len(x), squares); err != nil {
		return err
	}
	a.subtractRest(x, c)
	return nil
}

func (a *Absorber) totals(dst, x []float64) {
	for _, f := range a.factors[1:] {
		f.total(dst[f.first:], x, a.root)
	}
}

// subtractRest takes the other factors' effects from x, and sweeps it again.
func (a *Absorber) subtractRest(x, c []float64) {
	for _, f := range a.factors[1:] {
		f.subtract(x, c[f.first:], a.root)
	}
	a.factors[0].sweep(x, a.root)
}
