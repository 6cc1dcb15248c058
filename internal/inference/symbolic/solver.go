// Package symbolic writes estimators as expressions. Compiled, the same
// expressions fit one sample under a restriction, or a batch of bootstrap samples.
package symbolic

import (
	"slices"

	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

type node = *expr.Node

// A Source says where a solver's samples come from. With no errors and no
// resampling, it is the sample that the model last fitted.
type Source struct {
	Rows      node
	Params    []node // that generate the samples; the estimates, unless a null is imposed
	Errors    []node // bootstrap errors, one for each equation
	Resampled bool   // the rows are drawn by the program's index

	// ByCluster says that the program's rows are whole clusters.
	ByCluster bool

	// Nuisance, if set, marks the parameters on which no target that is restricted depends.
	Nuisance []bool

	// Uncentred leaves resampled moments with the mean that they have in the data, which is wrong.
	Uncentred bool
	// FixedDesign keeps a dynamic model's lags as they were observed.
	FixedDesign bool
	// Recursive rebuilds the lags of a regression's outcome.
	Recursive bool
	// Reselects chooses an autoregression's order in each sample.
	Reselects bool
	// OrderStatistic gives the value of a rank, from 0, among a column's resampled rows. The rank depends only on Rows.
	OrderStatistic func(column *[]float64, rank node) node
	// Start gives a column's value so many rows before the first.
	Start func(column, lag int) node
}

// Column returns a column of the fitted sample as the source's samples have it.
func (s Source) Column(x *[]float64) node {
	if s.Resampled {
		return expr.Column(x).Resample()
	}
	return expr.Column(x)
}

// Basis describes the columns Q of a factorisation, as the source's samples have them.
func (s Source) Basis(qr *linalg.QR) Basis {
	return Basis{Orthonormal: !s.Resampled, Resampled: s.Resampled, Pins: expr.Each(qr.Pins, expr.Scalar)}
}

// Gap returns the generating parameters less theta.
func (s Source) Gap(theta []node) []node {
	gap := make([]node, len(theta))
	for i := range gap {
		gap[i] = s.Params[i].Sub(theta[i])
	}
	return gap
}

// A Solver runs a model's artificial regression at theta.
type Solver func(theta []node) Solution

// A Solution is the result of an artificial regression r = Rb + residuals
// (Davidson and MacKinnon, section 3).
type Solution struct {
	// Step is b. For a linear model, theta + Step is the estimate.
	Step []node
	// End, if set, is the estimate itself, from a model that takes no steps.
	End []node
	// Variance returns the variance of gradient′b.
	Variance func(gradient []node) node

	// Parameters is k, as a variance counts it. A solver of [Samples] sets it.
	Parameters node
	// Rounding, if set, bounds the rounding error in gradient′End.
	Rounding func(gradient []node) node
	// Regressed, if set, builds each row's results in a regression on [Samples].
	Regressed func() Regressed
	// WaldVariance, if set, takes the place of Variance at the unrestricted estimates.
	WaldVariance func(gradient []node) node
	// Newton, if set, is the solution whose Step and Gain are those of Newton's method on a convex objective.
	Newton func() Solution

	// The rest serves restricted estimation.
	Factor    Factor
	Objective node // at theta: the sum of squared residuals, or the deviance
	Gain      node // the fall in the objective that Step promises
	Scale     node // the error variance, or 1 for a deviance
	Deviance  bool
	Residual  node // of GMM: the objective after the step
	Convex    bool // the objective has one minimum under any linear restriction
	Varies    bool // the variance changes with theta even where the model is linear
	Size      node // n
	// Leverage, in GMM, builds each row's.
	Leverage func() node
	// Rows returns, for each row, the regressors times a direction, and the regressand.
	Rows func(direction []node) (regressor, regressand node)
}

// AtEstimates returns the solution with the variance that a Wald statistic uses.
func (s Solution) AtEstimates() Solution {
	if s.WaldVariance != nil {
		s.Variance = s.WaldVariance
	}
	return s
}

// SetVariances takes a builder of the variance from the scores after the step, or from those at theta. Only a
// HAC variance takes the latter, which for an LM statistic are the scores under the null.
func (s *Solution) SetVariances(e *sandwich.Estimator, by func(underNull bool) func(gradient []node) node) {
	s.Variance = by(e.Serial != nil)
	if e.Serial != nil {
		s.WaldVariance, s.Varies = by(false), true
	}
}

// A Factor is a T with T′T = R′R.
type Factor interface {
	Matrix() [][]node
	// Solve returns T⁻¹c, and SolveTransposed T′⁻¹g.
	Solve(c []node) []node
	SolveTransposed(g []node) []node
}

// Restricted is a Solution with one target held at a value.
type Restricted struct {
	Solution
	Gradient []node
	Gap      node // how far the unrestricted step would leave the target above the value
	V        node // as in Direction
	Next     []node
}

// Direction returns d = (R′R)⁻¹g, the cheapest way to move a target with gradient g, and g′d.
func (s Solution) Direction(gradient []node) (d []node, v node) {
	a := s.Factor.SolveTransposed(gradient)
	return s.Factor.Solve(a), expr.Inner(a, a)
}

// Advance returns theta + step + c·direction.
func Advance(theta, step []node, c node, direction []node) []node {
	next := slices.Clone(theta)
	for i := range next {
		if direction != nil {
			next[i] = next[i].Add(step[i].AddMul(c, direction[i]))
		} else {
			next[i] = next[i].Add(step[i])
		}
	}
	return next
}
