// Package partial reduces a linear regression to what some targets need of it. The other regressors are partialled
// out by matrix products, so the programs that are left do not grow with them (Frisch, Waugh and Lovell).
// Package fit uses it for restricted fits, and boot for the schemes that draw errors.
package partial

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

type node = *expr.Node

// A Regression is a model's last fit, X = QR.
type Regression struct {
	QR       *linalg.QR
	Coef     []float64
	Variance *sandwich.Estimator // which has the residuals, the leverages and the clusters
	// Few says that the regressors are so few that a program takes them out faster than matrix products do.
	Few bool
	// Always says that it stands in for the model's own solver wherever it can. If not, it does so only for a search.
	Always bool
	// Effects, if set, returns those that are absorbed: orthonormal columns, and a function that takes out the rest,
	// which are nested in the clusters.
	Effects func() (columns [][]float64, sweep func([]float64), err error)
	// Turn changes with each fit.
	Turn *int
}

// TakesEffects reports whether a wild cluster bootstrap can have those of the last fit as columns.
func (r *Regression) TakesEffects() bool {
	if r.Effects == nil {
		return true
	}
	_, _, err := r.Effects()
	return err == nil
}

// A Focus is the part of a regression that some linear functions of the coefficients depend on.
//
// Let G hold their weights, and let U be an orthonormal basis of R′⁻¹G. Their estimates then move only with Z′y, for
// Z = QU. A move c in those coordinates changes the coefficients by R⁻¹Uc, which keeps the rest at their best.
type Focus struct {
	*Regression
	functions [][]float64
	turn      int

	basis        *linalg.QR  // whose Q is U
	z            [][]float64 // the rows of zt
	adjusted     [][]float64 // the same, as a cluster variance has them
	zt           kernel.Matrix
	moves, sizes [][]float64 // by coordinate: the columns of R⁻¹U, and the rows of U′R

	rows, parameters float64
	residuals        []float64
	leverages        leverages
}

// Focus returns that of the functions with these weights.
func (r *Regression) Focus(functions [][]float64) *Focus {
	k := len(r.Coef)
	if len(functions) > k {
		functions = linalg.Columns(k, k)
		for j := range functions {
			functions[j][j] = 1
		}
	}
	m := len(functions)
	f := &Focus{Regression: r, functions: functions, turn: -1, basis: linalg.NewQR(m, k), z: make([][]float64, m)}
	f.moves, f.sizes = linalg.Columns(m, k), linalg.Columns(m, k)
	f.adjusted = make([][]float64, m)
	f.leverages.of = r.Variance
	return f
}

// Make takes up the last fit.
func (f *Focus) Make() {
	if f.turn == *f.Turn {
		return
	}
	f.turn = *f.Turn
	rows, parameters := f.Variance.Counts()
	f.rows, f.parameters = float64(rows), float64(parameters)
	f.residuals = f.Variance.Residuals()
	for i, u := range f.basis.Q {
		copy(u, f.functions[i])
		f.QR.SolveTransposed(u)
		linalg.Scale(u, 1/max(linalg.MaxAbs(u), 1e-300))
	}
	f.basis.Factor()
	k := len(f.Coef)
	for i, u := range f.basis.Q {
		copy(f.moves[i], u)
		f.QR.Solve(f.moves[i])
		clear(f.sizes[i])
		for j, x := range u {
			linalg.AddScaled(f.sizes[i], x, f.QR.R[j*k:])
		}
	}
	qt, u := f.QR.Transposed(), f.basis.Transposed()
	u.Columns = k
	f.zt = zeros(f.zt, len(f.z), qt.Columns)
	kernel.AddProduct(f.zt, u, qt)
	for i := range f.z {
		f.z[i] = f.zt.Row(i)[:len(f.residuals)]
		if f.Variance.Power == 0 {
			f.adjusted[i] = f.z[i]
			continue
		}
		f.adjusted[i] = append(f.adjusted[i][:0], f.z[i]...)
		f.Variance.Adjust(f.adjusted[i])
	}
}

// zeros returns a matrix of zeros, in the space of m if that is large enough.
func zeros(m kernel.Matrix, rows, columns int) kernel.Matrix {
	if cap(m.Data) < rows*columns {
		m.Data = kernel.Alloc[float64](rows * columns)
	}
	m = kernel.ByRows(m.Data[:rows*columns], rows, columns, columns)
	clear(m.Data)
	return m
}

// leverages are found only for a variance that reads them.
type leverages struct {
	of        *sandwich.Estimator
	values    []float64
	condition float64
}

func (l *leverages) Make() { l.values, l.condition = l.of.Leverage(), l.of.Condition() }

func (f *Focus) scalar(x *float64) node { return expr.Scalar(x).MadeBy(f) }

func (f *Focus) column(x *[]float64) node { return expr.Column(x).MadeBy(f) }

// Observed returns the solver for the fitted sample, whose estimates are the source's parameters.
func (f *Focus) Observed(source symbolic.Source) symbolic.Solver {
	e, z := f.column(&f.residuals), expr.Each(f.z, f.column)
	ssr := expr.Dot(e, e)
	s := sums{z: z, zy: symbolic.Zeros(1, len(z))[0], total: ssr, ssr: ssr}
	s.residuals, s.shares = []node{e}, []node{expr.One}
	if f.Variance.ByCluster && !f.Variance.TwoWay() {
		var scores []node
		for _, x := range expr.Each(f.adjusted, f.column) {
			scores = append(scores, expr.SumByGroup(x.Mul(e), &f.Variance.Clusters.Of))
		}
		s.clusterSquares = func(a []node) (squares, noise node) { return sandwich.SquaredLength(a, scores) }
	}
	return f.solver(s, source)
}
