package fit

import (
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
)

// What a model may be able to do, beyond estimator.Model and estimator.Variancer.
// Schemes and methods ask for these, never for a model by name.
type (
	// A Dynamic model needs rows before the first.
	Dynamic interface{ Lags() int }

	// An Autoregression has lag matrices among its parameters.
	Autoregression interface {
		// Coefficients returns the position of entry (i, j) of each lag's matrix, at [lag][i][j].
		Coefficients() [][][]int
		// Constant reports whether a parameter is an equation's constant.
		Constant(param int) bool
		// Covariance reports whether a parameter is an entry of the errors' covariance.
		Covariance(param int) bool
		// Recentre sets the constants so that the process has the sample's mean.
		Recentre(params []float64)
	}

	// A Doubter may have a warning about its last fit.
	Doubter interface{ Doubt() string }

	// A Separated model may leave out rows that it predicts perfectly.
	Separated interface{ SeparatedRows() int }

	// A Deficient model holds at zero the parameters that a sample does not identify.
	Deficient interface {
		LeftOut() []int
		// Estimable returns an error if weights′θ depends on one of them.
		Estimable(weights []float64) error
		// WhyNoVariance gives the cause of a variance that is zero or not finite, if it knows one.
		WhyNoVariance(weights []float64) error
	}

	// A Rational model has poles. RegionAt is the same for two parameters unless one lies between them.
	Rational interface{ RegionAt(params []float64) uint64 }

	// A Foreign model's names need not mean what the process's do.
	Foreign interface{ Foreign() bool }

	// A Demanding model cannot fit fewer rows than LeastRows.
	Demanding interface{ LeastRows() int }

	// A Definer has targets that are not parameters, such as irf(h). Define returns nil, nil for an atom that it does not know.
	Definer interface {
		Define(atom expr.Formula, params []*expr.Node) (*expr.Node, error)
	}

	// A Counted model's fit uses up degrees of freedom.
	Counted interface{ Regressors() int }

	// A Rebuilder makes a bootstrap sample from parameters and random draws. It
	// overwrites the dependent variables of dst, a copy of the fitted sample.
	Rebuilder interface {
		Rebuild(dst *sample.Sample, params []float64, draws [][]float64)
	}

	// A Simulator's draws are uniform.
	Simulator interface {
		Rebuilder
		Simulates()
	}

	// An Additive model is a fitted value plus an error, and its draws are errors.
	Additive interface {
		Rebuilder
		Counted
		Residuals() [][]float64 // for each equation
		Leverage() []float64
	}

	// A Restrictable additive model has residuals at other parameters too.
	Restrictable interface {
		ResidualsAt(dst [][]float64, params []float64)
	}

	// A Clustered model has rows in groups, which the pairs and wild schemes keep whole.
	Clustered interface {
		// Clusters returns each row's cluster from 0, and their number.
		Clusters() (of []int, count int)
		// Relabel returns a column of s for new labels. The old ones stay, since a formula may use them too.
		Relabel(s *sample.Sample) []float64
		SumGroups(dst *symbolic.GroupSums, residuals []float64)
		// Solves says whether its solver can take samples whose units are clusters, or rows.
		Solves(byCluster bool) bool
	}

	// A Downdater gives its estimates without one row, faster than a new fit would.
	Downdater interface {
		LeaveOut(params []float64, row int)
	}

	// A Satterthwaite model gives the degrees of freedom of a variance.
	Satterthwaite interface {
		Freedom(weights []float64) float64
	}

	// An Influential model gives each row's part in a linear function of its estimates.
	Influential interface {
		Influence(dst, weights []float64)
	}

	// A Moments model is estimated from moment conditions.
	Moments interface {
		// Moments returns those of the source's samples at theta; expand allows writing them about the source's parameters.
		Moments(source symbolic.Source, theta []*expr.Node, expand bool) symbolic.Moments
		Conditions() int
		Efficient() bool
		Overidentification() (j, df float64)
		// Follow recentres its moments by their mean in the parent's sample.
		Follow(parent estimator.Model)
		// Looped says that its solver cannot fit a batch.
		Looped() bool
	}

	// A Rough model has standard errors for only some of its parameters.
	Rough interface{ Smooth(param int) bool }

	// A Rounded model bounds the rounding error in a linear function of its estimates.
	Rounded interface {
		Rounding(weights []float64) float64
	}

	// A Predictor has the target "prediction": its dependent variable in a new row.
	Predictor interface {
		At() (columns []string, values []float64)
		// Responses names the columns that Realised reads.
		Responses() []string
		Realised(row []float64) float64
		ErrorVariance() float64
	}

	// A Symbolic model can write its estimator as expressions, and so fit a batch at a time.
	Symbolic interface {
		Solver(source symbolic.Source) symbolic.Solver
		Linear() bool
	}

	// An Artificial model's solver is a full artificial regression, so it can be fitted under a restriction.
	Artificial interface {
		Symbolic
		Artificial()
	}

	// A Fused model has a kernel that builds and fits samples from slabs of
	// errors and the sums of their squares, and gives one parameter's t statistics and, if asked, its estimates.
	Fused interface {
		Fused() (param int, ok bool)
		FitSlabs(estimate, t, errors, squares []float64, stride int, params []float64)
	}
)
