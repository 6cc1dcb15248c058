// Package dynamics is what the models ar and var share: the order of their parameters, their
// recursion and their responses.
package dynamics

import (
	"math"
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

const maxLags = 100

// MaxHorizon is the furthest response that a target may name.
const MaxHorizon = 10_000

// A Layout is the order of an autoregression's parameters: for each equation, a constant if it has one,
// and then for each lag a coefficient of every variable.
type Layout struct {
	Variables, Order int
	FirstLag         int       // the position of an equation's first lag coefficient: 1 after a constant, else 0
	Centres          []float64 // the sample's means, or zeros with no constant

	// The responses built so far, which all targets share.
	of    []*expr.Node
	paths map[Impulse][][]*expr.Node
}

// An Impulse is the shock that a response is to.
type Impulse struct {
	Shock      int
	Orthogonal bool
}

// Read takes the keys "lags" and "intercept", for m variables.
func Read(k keys.Keys, m int) Layout {
	d := Layout{Variables: m, Order: k.Int("lags", 1, 1, maxLags), Centres: make([]float64, m)}
	if k.Bool("intercept", true) {
		d.FirstLag = 1
	}
	return d
}

func (d *Layout) Lags() int { return d.Order }

// Width is the number of regressors in an equation.
func (d *Layout) Width() int { return d.FirstLag + d.Variables*d.Order }

// Coefficients returns the position among the parameters of entry (i, j) of each lag's matrix, at [lag][i][j].
func (d *Layout) Coefficients() [][][]int {
	at := make([][][]int, d.Order)
	for l := range at {
		at[l] = make([][]int, d.Variables)
		for i := range d.Variables {
			for j := range d.Variables {
				at[l][i] = append(at[l][i], i*d.Width()+d.FirstLag+l*d.Variables+j)
			}
		}
	}
	return at
}

func (d *Layout) Constant(param int) bool {
	return param < d.Variables*d.Width() && param%d.Width() < d.FirstLag
}

func (d *Layout) Covariance(param int) bool { return param >= d.Variables*d.Width() }

// Recentre sets the constants so that the process has the sample's mean: c = (I − ΣAₗ)ȳ.
func (d *Layout) Recentre(params []float64) {
	for i := range d.Variables * d.FirstLag {
		row := params[i*d.Width():][:d.Width()]
		row[0] = d.Centres[i]
		for j, a := range row[1:] {
			row[0] = math.FMA(-a, d.Centres[j%d.Variables], row[0])
		}
	}
}

// Design fills the regressand and the regressors from series that start with their lags.
func (d *Layout) Design(y, x, series [][]float64) {
	for i, s := range series {
		copy(y[i], s[d.Order:])
		if d.FirstLag == 1 {
			d.Centres[i] = linalg.Mean(y[i])
		}
		for l := range d.Order {
			copy(x[d.FirstLag+l*d.Variables+i], s[d.Order-1-l:])
		}
	}
	if d.FirstLag == 1 {
		linalg.Fill(x[0], 1)
	}
}

// Rebuild runs the recursion from the lags of dst.
func (d *Layout) Rebuild(dst *sample.Sample, columns []int, params []float64, errors [][]float64) {
	for t := dst.Lags; t < len(dst.Columns[0]); t++ {
		for i, column := range columns {
			row, y := params[i*d.Width():][:d.Width()], errors[i][t-dst.Lags]
			if d.FirstLag == 1 {
				y += row[0]
			}
			for j, a := range row[d.FirstLag:] {
				y = math.FMA(a, dst.Columns[columns[j%d.Variables]][t-1-j/d.Variables], y)
			}
			dst.Columns[column][t] = y
		}
	}
}

// Recursion returns a batch's regressors as deviations from the centres, and the J that takes them back.
func (d *Layout) Recursion(source symbolic.Source, columns []int) (z []*expr.Node, j [][]*expr.Node) {
	j, z = symbolic.Identity(d.Width()), []*expr.Node{expr.One}[:d.FirstLag]
	centres := symbolic.Zeros(1, d.Variables)[0]
	if d.FirstLag == 1 {
		centres = expr.Each(d.Centres, expr.Scalar)
		copy(j[0][1:], slices.Repeat(centres, d.Order))
	}
	for at := range d.Variables * d.Order {
		z = append(z, expr.Lag(source.Start(columns[at%d.Variables], at/d.Variables+1).Sub(centres[at%d.Variables])))
		if at >= d.Variables {
			z[d.FirstLag+at].Follows(z[d.FirstLag+at-d.Variables])
		}
	}
	for i, next := range source.Errors {
		row := source.Params[i*d.Width():][:d.Width()]
		if d.FirstLag == 1 {
			next = next.Add(expr.Inner(j[0], row).Sub(centres[i]))
		}
		for at := d.FirstLag; at < len(z); at++ {
			next = next.AddMul(row[at], z[at])
		}
		z[d.FirstLag+i].Follows(next)
	}
	return z, j
}

// Basis describes the regressors of a recursion.
func (d *Layout) Basis() symbolic.Basis { return symbolic.Basis{Lagged: d.Variables*d.Order > 1} }

// Response is entry i of Ψₕ·impact, from Ψₕ = Σ AₗΨₕ₋ₗ, or its sum over the horizons up to h.
func (d *Layout) Response(
	params []*expr.Node, kind Impulse, impact []*expr.Node, i, h int, cumulative bool,
) *expr.Node {
	if !slices.Equal(d.of, params) {
		d.of, d.paths = params, map[Impulse][][]*expr.Node{}
	}
	path := d.paths[kind]
	if path == nil {
		path = [][]*expr.Node{slices.Concat(impact, symbolic.Zeros(1, d.Variables*(d.Order-1))[0])}
	}
	for len(path) <= h { // each state is the last responses, newest first
		last := path[len(path)-1]
		next := make([]*expr.Node, d.Variables)
		for row := range next {
			next[row] = expr.Inner(last, params[row*d.Width()+d.FirstLag:])
		}
		path = append(path, append(next, last[:len(last)-d.Variables]...))
	}
	d.paths[kind] = path
	if !cumulative {
		return path[h][i]
	}
	sum := expr.Zero
	for _, state := range path[:h+1] {
		sum = sum.Add(state[i])
	}
	return sum
}
