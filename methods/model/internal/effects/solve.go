package effects

import (
	"math"
	"slices"

	"mcrun/internal/numeric/linalg"
)

// factorRest forms S = D′D − Σ mm′/w, over the swept levels with the weight w and the totals m of the other
// factors' dummies D. It factors that, and returns its rank.
func (a *Absorber) factorRest() (rank int) {
	size, swept := a.rest, a.factors[0]
	s, own := make([]float64, size*size), make([]float64, size)
	totals := a.vectors[0]
	clear(totals)
	var present []int
	order := swept.rowsByLevel()
	for i := 0; i < len(order) && size > 0; i++ {
		t := int(order[i])
		weight := weightOf(a.root, t)
		for _, f := range a.factors[1:] {
			row := f.first + int(f.of[t])
			if totals[row] == 0 && weight > 0 {
				present = append(present, row)
			}
			totals[row] += weight
			own[row] += weight
			for _, g := range a.factors[1:] {
				s[row*size+g.first+int(g.of[t])] += weight
			}
		}
		if i+1 < len(order) && swept.of[order[i+1]] == swept.of[t] {
			continue
		}
		for _, row := range present {
			share := totals[row] / swept.weights[swept.of[t]]
			for _, column := range present {
				s[row*size+column] = math.FMA(-share, totals[column], s[row*size+column])
			}
		}
		for _, row := range present {
			totals[row] = 0
		}
		present = present[:0]
	}
	a.factor = s
	return factorWithin(s, own)
}

func (f *factor) rowsByLevel() []int32 {
	starts, order := make([]int32, len(f.weights)+1), make([]int32, len(f.of))
	for _, level := range f.of {
		starts[level+1]++
	}
	for level := range f.weights {
		starts[level+1] += starts[level]
	}
	for t, level := range f.of {
		order[starts[level]] = int32(t)
		starts[level]++
	}
	return order
}

// factorWithin is Cholesky's method, in which a pivot is zero if it is a negligible share of its dummy's own weight.
func factorWithin(s, own []float64) (rank int) {
	size := len(own)
	for i := range size {
		row := s[i*size:][:size]
		for j := range i {
			if pivot := s[j*size+j]; pivot > 0 {
				row[j] = (row[j] - linalg.Dot(row[:j], s[j*size:])) / pivot
			} else {
				row[j] = 0
			}
		}
		left := row[i] - linalg.Dot(row[:i], row)
		row[i] = 0
		if left > 1e-9*own[i] {
			row[i] = math.Sqrt(left)
			rank++
		}
	}
	return rank
}

// solve overwrites b with a solution of S c = b.
func (a *Absorber) solve(b []float64) {
	size := len(b)
	over := func(x float64, i int) float64 {
		if pivot := a.factor[i*size+i]; pivot > 0 {
			return x / pivot
		}
		return 0
	}
	for i := range b {
		b[i] = over(b[i]-linalg.Dot(b[:i], a.factor[i*size:]), i)
	}
	for i := size - 1; i >= 0; i-- {
		b[i] = over(b[i], i)
		linalg.AddScaled(b[:i], -b[i], a.factor[i*size:])
	}
}

// iterate is solve by conjugate gradients, scaled by the levels' weights, for a column with this sum of squares.
func (a *Absorber) iterate(c []float64, rows int, squares float64) error {
	const mostSteps = 20_000
	residual, direction, product := a.vectors[1], a.vectors[2], a.vectors[3]
	a.rows = linalg.Resize(a.rows, rows)
	copy(residual, c)
	clear(c)
	clear(direction)
	last := math.Inf(1)
	for range mostSteps {
		scaled := product
		for _, f := range a.factors[1:] {
			for level, weight := range f.weights {
				scaled[f.first+level] = residual[f.first+level] / max(weight, 1e-300)
			}
		}
		size := linalg.Dot(residual, scaled)
		if size <= 1e-27*squares {
			return nil
		}
		linalg.Scale(direction, size/last)
		linalg.AddScaled(direction, 1, scaled)
		clear(a.rows)
		a.subtractRest(a.rows, direction)
		a.totals(product, a.rows) // which is −S·direction
		step := size / linalg.Dot(a.rows, a.rows)
		linalg.AddScaled(c, step, direction)
		linalg.AddScaled(residual, step, product)
		last = size
	}
	return ErrSlow
}

// rankOf counts the levels, less for each later factor the most connected sets that it forms with an earlier one.
// That is exact for two dimensions, and may be too high for more.
func (a *Absorber) rankOf(factors []*factor) (rank int) {
	for i, f := range factors {
		redundant := 0
		for _, earlier := range factors[:i] {
			redundant = max(redundant, a.connectedSets(earlier, f))
		}
		rank += f.levels() - redundant
	}
	return rank
}

func (a *Absorber) connectedSets(f, g *factor) int {
	parents := make([]int32, len(f.weights)+len(g.weights))
	for i := range parents {
		parents[i] = int32(i)
	}
	find := func(i int32) int32 {
		for ; parents[i] != i; i = parents[i] {
			parents[i] = parents[parents[i]]
		}
		return i
	}
	sets := f.levels() + g.levels()
	for t, level := range f.of {
		x, y := find(level), find(int32(len(f.weights))+g.of[t])
		if x != y && weightOf(a.root, t) > 0 {
			parents[x] = y
			sets--
		}
	}
	return sets
}

// nestedIn reports whether each of the factor's levels lies within one cluster.
func (f *factor) nestedIn(clusters []int) bool {
	own := slices.Repeat([]int{-1}, len(f.weights))
	for t, level := range f.of {
		if own[level] >= 0 && own[level] != clusters[t] {
			return false
		}
		own[level] = clusters[t]
	}
	return true
}

// RankBeside returns that of the dimensions which are nested in none of these clusterings, or 1 if all are nested.
func (a *Absorber) RankBeside(clusterings ...[]int) int {
	others := slices.DeleteFunc(
		slices.Clone(a.factors),
		func(f *factor) bool { return slices.ContainsFunc(clusterings, f.nestedIn) },
	)
	if len(others) == len(a.factors) {
		return a.Rank
	}
	return max(a.rankOf(others), 1)
}
