package sandwich

import (
	"math"

	"mcrun/internal/numeric/expr"
)

// Scores are the rows' parts in one linear function of the estimates, in a sample or in each of a batch.
type Scores struct {
	Sizes
	// A row's score is its Loading times its Residual. In a regression the loading is xₜ′(X′X)⁻¹w.
	// A model with no residuals leaves Residual nil, and its loadings are the scores.
	Loading, Residual *expr.Node
	// Parts, if set, give the Residual as their sum with the Shares. Those may then
	// change without a pass over the rows.
	Parts, Shares []*expr.Node
	// Bread is the sum of the squared loadings.
	Bread *expr.Node
	// Leverage builds each row's. One within LeastRoom of 1 counts as 1.
	Leverage  func() *expr.Node
	LeastRoom *expr.Node
	// Sensitivity, in a model with leverages and no residuals, builds the squared derivative of each row's score.
	// Like a squared loading, it is zero where the function does not depend on the row.
	Sensitivity func() *expr.Node
	// Condition is Σ ‖xⱼ‖²/Rⱼⱼ² for X = QR. The loadings' rounding error grows with its root.
	// Without it or a Sensitivity, any row with leverage one makes the variance NaN.
	Condition *expr.Node
	// Noise is the sum of squares that rounding alone could give.
	Noise *expr.Node

	// A model that has them without a pass over the rows may set these:
	// the scores' sum of squares, and the sum of each cluster's sum squared.
	Squares, ClusterSquares *expr.Node

	// Functions builds the model's estimating functions, if it has any.
	Functions func() Terms
	// Horizon is that of a local projection.
	Horizon *expr.Node

	intercept bool
	clusters  *Clusters
	runs      *runs
}

// LeastRoomOfMoments is the LeastRoom of a model whose leverages come from cross products.
const LeastRoomOfMoments = 1e-8

// SumOfSquares returns Σ sₜ².
func (s Scores) SumOfSquares() *expr.Node {
	if s.Squares != nil {
		return aboveNoise(s.Squares, s.Noise)
	}
	if s.Parts != nil {
		var scores []node
		for _, part := range s.Parts {
			scores = append(scores, s.Loading.Mul(part))
		}
		squares, noise := SquaredLength(s.Shares, scores)
		return aboveNoise(squares, s.Noise.Add(noise))
	}
	return aboveNoise(expr.Dot(s.Each(), s.Each()), s.Noise)
}

// SumOfClusterSquares returns the sum over the clusters of (Σ sₜ)², times a factor of their number.
// For two-way clusters it is the sum of that for each dimension, less that for their cells, and may be negative.
func (s Scores) SumOfClusterSquares(factor func(clusters *expr.Node) *expr.Node) *expr.Node {
	if s.ClusterSquares != nil {
		return aboveNoise(s.ClusterSquares, s.Noise).Mul(factor(s.Clusters))
	}
	if s.runs != nil {
		return s.runs.squares(s.Each()).Mul(factor(s.Clusters))
	}
	unconverged := s.SumOfSquares().Mul(expr.Const(1e-16)) // what an iteration leaves of sums that should be zero
	over := func(c *Clusters) node {
		sums := expr.SumByGroup(s.Each(), &c.Of)
		return aboveNoise(expr.Dot(sums, sums), s.Noise.Add(unconverged)).Mul(factor(expr.Scalar(&c.count)))
	}
	if s.clusters.Second == nil {
		return over(s.clusters)
	}
	return over(s.clusters).Add(over(s.clusters.Second)).Sub(over(s.clusters.Both))
}

// NoFactor is one for SumOfClusterSquares, which is NaN for a single cluster.
func NoFactor(clusters *expr.Node) *expr.Node {
	return expr.One.Less(clusters).If(expr.One, expr.Const(math.NaN()))
}

// Each returns the rows' scores.
func (s Scores) Each() *expr.Node {
	if s.Residual == nil {
		return s.Loading
	}
	return s.Loading.Mul(s.Residual)
}

func aboveNoise(squares, noise node) node {
	if noise.Is(0) {
		return squares
	}
	return noise.Less(squares).If(squares, expr.Zero)
}

// Of returns the sandwich of the scores. The variance is not pooled.
func (e *Estimator) Of(s Scores) *expr.Node {
	s = e.complete(s)
	if e.Discount != nil {
		s.Loading, s.Squares = e.discounted(s), nil
	}
	return e.Meat(s)
}

// complete adds what the estimator knows.
func (e *Estimator) complete(s Scores) Scores {
	if e.Functions == nil {
		s.Functions = nil
	} else {
		s.intercept = e.Functions.Intercept
	}
	if s.Horizon == nil && e.Horizon != nil {
		s.Horizon = expr.Scalar(e.Horizon)
	}
	s.clusters, s.runs = e.Clusters, e.runs
	if e.runs != nil {
		s.Clusters = e.runs.count
	} else if e.Clusters != nil {
		s.Clusters = expr.Scalar(&e.Clusters.count)
	}
	return s
}

// discounted returns the loadings, corrected for leverage. A row with leverage one has a
// regressor to itself. It adds nothing, unless the function depends on it, and then the variance is not defined.
func (e *Estimator) discounted(s Scores) node {
	leverage := s.Leverage()
	if e.Leverages == OfControls {
		leverage = leverage.Sub(s.Loading.Mul(s.Loading).Div(s.Bread))
	}
	alone := expr.Const(math.NaN())
	room := expr.One.Sub(leverage)
	share := expr.Const(1e-22) // an outlier's loading is small too, but far above this
	if s.Condition != nil {
		share = share.AddMul(s.Condition, expr.Const(1e-28))
		alone = s.Loading.Mul(s.Loading).Less(s.Bread.Mul(share)).If(expr.Zero, alone)
	} else if s.Sensitivity != nil {
		sensitivity := s.Sensitivity()
		alone = sensitivity.Less(expr.Dot(sensitivity, expr.One).Mul(share)).If(expr.Zero, alone)
		room = room.Abs() // with instruments a leverage may pass one
	}
	return s.LeastRoom.Less(room).If(s.Loading.Div(e.Discount(leverage, s.Sizes)), alone)
}

// SquaredLength returns Σ(weights′columns)² over the rows, and a bound on what cancels in it. With two columns at most
// it takes their cross products, so that other weights need no further pass over the rows.
func SquaredLength(weights, columns []*expr.Node) (squares, noise *expr.Node) {
	if len(columns) > 2 {
		sum := expr.Inner(weights, columns)
		return expr.Dot(sum, sum), expr.Zero
	}
	squares, noise = expr.Zero, expr.Zero
	for i, x := range columns {
		for j, y := range columns {
			term := weights[i].Mul(weights[j]).Mul(expr.Dot(x, y))
			squares = squares.Add(term)
			noise = noise.AddMul(term.Abs(), expr.Const(1e-15))
		}
	}
	return squares, noise
}
