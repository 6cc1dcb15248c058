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

// A Layout is the order of an autoregression's parameters: for each equation, a constant and a trend if it has them,
// and then for each lag a coefficient of every variable.
type Layout struct {
	Variables, Order int
	FirstLag         int       // the position of an equation's first lag coefficient: 0, 1 or 2
	Centres          []float64 // the sample's means, or zeros with no constant
	// Augmented says that the last lag is fitted, and left out of the responses.
	Augmented bool
	// Criterion is "aic" or "bic" if each sample chooses an order, up to Order.
	Criterion string

	slopes []float64 // of the variables on the trend
	rows   float64

	// The responses built so far, which all targets share.
	of    []*expr.Node
	paths map[impulse][][]*expr.Node
}

// Read takes the keys "lags", "max_lags", "intercept" and "trend", for m variables.
func Read(k keys.Keys, m int) Layout {
	d := Layout{Variables: m, Centres: make([]float64, m), slopes: make([]float64, m)}
	for _, criterion := range []string{AIC, BIC} {
		if k.Is("lags", criterion) {
			d.Criterion, d.Order = criterion, k.Int("max_lags", 8, 1, maxLags)
		}
	}
	if d.Criterion == "" {
		d.Order = k.Int("lags", 1, 1, maxLags)
	}
	if k.Bool("intercept", true) {
		d.FirstLag = 1
	}
	if k.Bool("trend", false) {
		if d.FirstLag == 0 {
			k.Fail("trend", "a trend needs the intercept")
		}
		d.FirstLag = 2
	}
	return d
}

// ReadAugmented is Read with the key "augment".
func ReadAugmented(k keys.Keys, m int) Layout {
	d := Read(k, m)
	d.Augmented = k.Bool("augment", false)
	if d.Augmented && d.Criterion != "" {
		k.Fail("augment", `an augmented autoregression needs a number as its lags; "lp" can choose them`)
	}
	if d.Augmented {
		d.Order++
	}
	return d
}

// WithOrder returns a layout of the same variables.
func (d *Layout) WithOrder(order int) *Layout {
	m := d.Variables
	return &Layout{Variables: m, Order: order, FirstLag: d.FirstLag, Centres: make([]float64, m), slopes: make([]float64, m)}
}

func (d *Layout) Lags() int { return d.Order }

// Width is the number of regressors in an equation.
func (d *Layout) Width() int { return d.WidthAt(d.Order) }

// WidthAt is that of a lower order.
func (d *Layout) WidthAt(order int) int { return d.FirstLag + d.Variables*order }

// Deterministic counts the constant and the trend.
func (d *Layout) Deterministic() int { return d.FirstLag }

// Cov returns the position of Σᵢⱼ, in a model whose coefficients its lower triangle follows.
func (d *Layout) Cov(i, j int) int {
	row, column := max(i, j), min(i, j)
	return d.Variables*d.Width() + row*(row+1)/2 + column
}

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

func (d *Layout) Covariance(param int) bool {
	return param >= d.Cov(0, 0) && param <= d.Cov(d.Variables-1, d.Variables-1)
}

// Recentre gives the process the sample's mean, by c = (I − ΣAₗ)ȳ. With a trend it gives it the line μ + δt that
// fits the sample: the trend's coefficient is (I − ΣAₗ)δ, and c = (I − ΣAₗ)μ + Σl·Aₗδ.
func (d *Layout) Recentre(params []float64) {
	for i := range d.Variables * min(d.FirstLag, 1) {
		row := params[i*d.Width():][:d.Width()]
		row[0] = d.Centres[i]
		for j, a := range row[d.FirstLag:] {
			row[0] = math.FMA(-a, d.Centres[j%d.Variables], row[0])
		}
		if d.FirstLag < 2 {
			continue
		}
		row[1] = d.slopes[i]
		for j, a := range row[2:] {
			row[1] = math.FMA(-a, d.slopes[j%d.Variables], row[1])
			row[0] = math.FMA(a*float64(j/d.Variables+1), d.slopes[j%d.Variables], row[0])
		}
		row[0] = math.FMA(-row[1], (d.rows+1)/2, row[0])
	}
}

// Design fills the regressand and the regressors from series that start with their lags.
func (d *Layout) Design(y, x, series [][]float64) {
	d.Regressors(x, series)
	d.rows = float64(len(y[0]))
	for i, s := range series {
		copy(y[i], s[d.Order:])
		if d.FirstLag > 0 {
			d.Centres[i] = linalg.Mean(y[i])
		}
		if d.FirstLag == 2 {
			d.slopes[i] = slope(y[i])
		}
	}
}

// Regressors is Design for those alone. The trend is 1 in the first row.
func (d *Layout) Regressors(x, series [][]float64) {
	for i, s := range series {
		for l := range d.Order {
			copy(x[d.FirstLag+l*d.Variables+i], s[d.Order-1-l:])
		}
	}
	if d.FirstLag > 0 {
		linalg.Fill(x[0], 1)
	}
	for t := 0; d.FirstLag == 2 && t < len(x[1]); t++ {
		x[1][t] = float64(t + 1)
	}
}

// slope is that of a regression on a constant and a trend.
func slope(y []float64) float64 {
	var products, squares float64
	for t, value := range y {
		date := float64(2*t+1-len(y)) / 2
		products, squares = math.FMA(date, value-y[0], products), math.FMA(date, date, squares)
	}
	return products / squares
}

// Share takes what Design has found for another model.
func (d *Layout) Share(other *Layout) {
	copy(d.Centres, other.Centres)
	copy(d.slopes, other.slopes)
	d.rows = other.rows
}

// Rebuild runs the recursion from the lags of dst.
func (d *Layout) Rebuild(dst *sample.Sample, columns []int, params []float64, errors [][]float64) {
	for t := dst.Lags; t < len(dst.Columns[0]); t++ {
		for i, column := range columns {
			row, y := params[i*d.Width():][:d.Width()], errors[i][t-dst.Lags]
			if d.FirstLag > 0 {
				y += row[0]
			}
			if d.FirstLag == 2 {
				y = math.FMA(row[1], float64(t-dst.Lags+1), y)
			}
			for j, a := range row[d.FirstLag:] {
				y = math.FMA(a, dst.Columns[columns[j%d.Variables]][t-1-j/d.Variables], y)
			}
			dst.Columns[column][t] = y
		}
	}
}

// A Path is a batch's series, as deviations from the centres.
type Path struct {
	// Z has the regressors, and J takes them back.
	Z []*expr.Node
	J [][]*expr.Node
	// Now has each variable.
	Now []*expr.Node
}

// Recursion returns the path that a source generates.
func (d *Layout) Recursion(source symbolic.Source, columns []int) Path {
	p := Path{J: symbolic.Identity(d.Width()), Z: []*expr.Node{expr.One, expr.Lag(expr.One)}[:d.FirstLag]}
	centres := symbolic.Zeros(1, d.Variables)[0]
	if d.FirstLag > 0 {
		centres = expr.Each(d.Centres, expr.Scalar)
		copy(p.J[0][d.FirstLag:], slices.Repeat(centres, d.Order))
	}
	if d.FirstLag == 2 {
		p.Z[1].Follows(p.Z[1].Add(expr.One))
	}
	for at := range d.Variables * d.Order {
		i := at % d.Variables
		p.Z = append(p.Z, expr.Lag(source.Start(columns[i], at/d.Variables+1).Sub(centres[i])))
		if at >= d.Variables {
			p.Z[d.FirstLag+at].Follows(p.Z[d.FirstLag+at-d.Variables])
		}
	}
	for i, next := range source.Errors {
		row := source.Params[i*d.Width():][:d.Width()]
		if d.FirstLag > 0 {
			next = next.Add(expr.Inner(p.J[0], row).Sub(centres[i]))
		}
		for at := min(d.FirstLag, 1); at < len(p.Z); at++ {
			next = next.AddMul(row[at], p.Z[at])
		}
		p.Z[d.FirstLag+i].Follows(next)
		p.Now = append(p.Now, next)
	}
	return p
}

// Basis describes the regressors of a recursion.
func (d *Layout) Basis() symbolic.Basis {
	return symbolic.Basis{Lagged: d.Variables*d.Order > 1 || d.FirstLag == 2}
}
