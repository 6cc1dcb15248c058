package model

import (
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

const maxLags, maxHorizon = 100, 10_000

// dynamics is the layout of an autoregression's parameters: for each of its m
// equations, a constant if it has one, and then m coefficients for each lag.
type dynamics struct {
	m, lags int
	first   int       // the position of an equation's first lag coefficient: 1 after a constant, else 0
	centres []float64 // the sample's means, or zeros with no constant

	// The responses built so far, which all targets share.
	of    []*expr.Node
	paths map[impulse][][]*expr.Node
}

type impulse struct {
	shock      int
	orthogonal bool
}

func readDynamics(k keys.Keys, m int) dynamics {
	d := dynamics{m: m, lags: k.Int("lags", 1, 1, maxLags), centres: make([]float64, m)}
	if k.Bool("intercept", true) {
		d.first = 1
	}
	return d
}

func (d *dynamics) Lags() int { return d.lags }

// width is the number of regressors in an equation.
func (d *dynamics) width() int { return d.first + d.m*d.lags }

// Coefficients returns the position among the parameters of entry (i, j) of each lag's matrix, at [lag][i][j].
func (d *dynamics) Coefficients() [][][]int {
	at := make([][][]int, d.lags)
	for l := range at {
		at[l] = make([][]int, d.m)
		for i := range d.m * d.m {
			at[l][i/d.m] = append(at[l][i/d.m], i/d.m*d.width()+d.first+l*d.m+i%d.m)
		}
	}
	return at
}

func (d *dynamics) Constant(param int) bool {
	return param < d.m*d.width() && param%d.width() < d.first
}

func (d *dynamics) Covariance(param int) bool { return param >= d.m*d.width() }

// Recentre sets the constants so that the process has the sample's mean: c = (I − ΣAₗ)ȳ.
func (d *dynamics) Recentre(params []float64) {
	for i := range d.m * d.first {
		row := params[i*d.width():][:d.width()]
		row[0] = d.centres[i]
		for j, a := range row[1:] {
			row[0] = math.FMA(-a, d.centres[j%d.m], row[0])
		}
	}
}

// design fills the regressand and the regressors from series that start with their lags.
func (d *dynamics) design(y, x, series [][]float64) {
	for i, s := range series {
		copy(y[i], s[d.lags:])
		if d.first == 1 {
			d.centres[i] = linalg.Mean(y[i])
		}
		for l := range d.lags {
			copy(x[d.first+l*d.m+i], s[d.lags-1-l:])
		}
	}
	if d.first == 1 {
		linalg.Fill(x[0], 1)
	}
}

// rebuild runs the recursion from the lags of dst.
func (d *dynamics) rebuild(dst *dgp.Sample, columns []int, params []float64, errors [][]float64) {
	for t := dst.Lags; t < len(dst.Columns[0]); t++ {
		for i, column := range columns {
			row, y := params[i*d.width():][:d.width()], errors[i][t-dst.Lags]
			if d.first == 1 {
				y += row[0]
			}
			for j, a := range row[d.first:] {
				y = math.FMA(a, dst.Columns[columns[j%d.m]][t-1-j/d.m], y)
			}
			dst.Columns[column][t] = y
		}
	}
}

// recursion returns a batch's regressors as deviations from the centres, and the J that takes them back.
func (d *dynamics) recursion(source symbolic.Source, columns []int) (z []*expr.Node, j [][]*expr.Node) {
	j, z = symbolic.Identity(d.width()), []*expr.Node{expr.One}[:d.first]
	centres := symbolic.Zeros(1, d.m)[0]
	if d.first == 1 {
		centres = expr.Each(d.centres, expr.Scalar)
		copy(j[0][1:], slices.Repeat(centres, d.lags))
	}
	for at := range d.m * d.lags {
		z = append(z, expr.Lag(source.Start(columns[at%d.m], at/d.m+1).Sub(centres[at%d.m])))
		if at >= d.m {
			z[d.first+at].Follows(z[d.first+at-d.m])
		}
	}
	for i, next := range source.Errors {
		row := source.Params[i*d.width():][:d.width()]
		if d.first == 1 {
			next = next.Add(expr.Inner(j[0], row).Sub(centres[i]))
		}
		for at := d.first; at < len(z); at++ {
			next = next.AddMul(row[at], z[at])
		}
		z[d.first+i].Follows(next)
	}
	return z, j
}

// basis describes the regressors of a recursion.
func (d *dynamics) basis() symbolic.Basis { return symbolic.Basis{Lagged: d.m*d.lags > 1} }

// response is entry i of Ψₕ·impact, from Ψₕ = Σ AₗΨₕ₋ₗ, or its sum over the horizons up to h.
func (d *dynamics) response(
	params []*expr.Node, kind impulse, impact []*expr.Node, i, h int, cumulative bool,
) *expr.Node {
	if !slices.Equal(d.of, params) {
		d.of, d.paths = params, map[impulse][][]*expr.Node{}
	}
	path := d.paths[kind]
	if path == nil {
		path = [][]*expr.Node{slices.Concat(impact, symbolic.Zeros(1, d.m*(d.lags-1))[0])}
	}
	for len(path) <= h { // each state is the last responses, newest first
		last := path[len(path)-1]
		next := make([]*expr.Node, d.m)
		for row := range next {
			next[row] = expr.Inner(last, params[row*d.width()+d.first:])
		}
		path = append(path, append(next, last[:len(last)-d.m]...))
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
