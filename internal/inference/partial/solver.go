package partial

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel/constants"
)

// sums are what a solver needs of a sample's errors u.
type sums struct {
	zy         []node // Z′u
	total, ssr node   // u′u, and the same of its residuals on all the regressors
	// Where the program's rows are the sample's: Z, and the parts of those residuals with their shares.
	z, residuals, shares []node
	// unexplained, if set, is what a null adds to the residuals.
	unexplained node
	// clusterSquares sums each cluster's a′Z′e, squared. It also bounds the error of the way that it does so.
	clusterSquares func(a []node) (squares, noise node)
}

// A factor is U′R, which is a [symbolic.Factor] for the functions of a focus.
type factor struct{ moves, sizes [][]node }

func (t factor) Matrix() [][]node { return t.sizes }

func (t factor) Solve(c []node) []node { return symbolic.Apply(symbolic.Transpose(t.moves), c) }

func (t factor) SolveTransposed(g []node) []node { return symbolic.Apply(t.moves, g) }

func (f *Focus) factor() (t factor) {
	for i := range f.z {
		t.moves = append(t.moves, expr.Each(f.moves[i], f.scalar))
		t.sizes = append(t.sizes, expr.Each(f.sizes[i], f.scalar))
	}
	return t
}

// solver is for samples Xθ + u, with θ the source's parameters.
func (f *Focus) solver(sums sums, source symbolic.Source) symbolic.Solver {
	t := f.factor()
	sizes := sandwich.Sizes{Rows: f.scalar(&f.rows), Parameters: f.scalar(&f.parameters)}
	divisor := sizes.Freedom()
	if f.Variance.Pooled() {
		divisor = f.Variance.Divisor(sizes)
	}
	scale := sums.ssr.Above(sums.total.Mul(expr.Const(1e-14))).Div(divisor) // a perfect fit has no standard error
	return func(theta []node) symbolic.Solution {
		gap := source.Gap(theta)
		shift := symbolic.Apply(t.sizes, gap)
		c := symbolic.Advance(sums.zy, shift, nil, nil)
		s := symbolic.Solution{
			Step: symbolic.Advance(gap, t.Solve(sums.zy), nil, nil), Factor: t,
			Gain: expr.Inner(c, c), Scale: scale, Size: sizes.Rows,
		}
		s.Objective = sums.ssr.Add(s.Gain)
		s.SetVariances(f.Variance, func(underNull bool) func([]node) node {
			sums := sums
			if underNull {
				sums.unexplained = expr.Inner(sums.z, c)
			}
			return func(gradient []node) node { return f.variance(t.SolveTransposed(gradient), sums, sizes, scale) }
		})
		s.Rows = func(direction []node) (regressor, regressand node) {
			regressor = expr.Inner(sums.z, symbolic.Apply(t.sizes, direction))
			return regressor, expr.Inner(sums.residuals, sums.shares).Add(expr.Inner(sums.z, c))
		}
		return s
	}
}

// variance returns that of a′Z′y.
func (f *Focus) variance(a []node, sums sums, sizes sandwich.Sizes, scale node) node {
	bread := expr.Inner(a, a)
	if f.Variance.Pooled() {
		return scale.Mul(bread)
	}
	scores := sandwich.Scores{Sizes: sizes, Bread: bread}
	scores.Noise = bread.Mul(sums.total).Mul(expr.Const(symbolic.NoiseInScores).Div(sizes.Rows))
	if f.Variance.ByCluster && sums.clusterSquares != nil {
		var noise node
		scores.ClusterSquares, noise = sums.clusterSquares(a)
		scores.Noise = scores.Noise.Add(noise)
		return f.Variance.Of(scores)
	}
	scores.Loading, scores.Residual = expr.Inner(sums.z, a), expr.Inner(sums.residuals, sums.shares)
	if len(sums.shares) > 1 {
		scores.Parts, scores.Shares = sums.residuals, sums.shares
	}
	if sums.unexplained != nil {
		scores.Residual = scores.Residual.Add(sums.unexplained)
		scores = scores.Centred()
	}
	scores.LeastRoom = expr.Const(constants.Negligible)
	scores.Leverage = func() node { return expr.Column(&f.leverages.values).MadeBy(&f.leverages) }
	scores.Condition = expr.Scalar(&f.leverages.condition).MadeBy(&f.leverages)
	return scale.If(f.Variance.Of(scores), expr.Zero)
}
