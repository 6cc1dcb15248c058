package estimator

import (
	"mcrun/internal/inference/partial"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
)

// Capabilities are what a model can do beyond fitting a sample. What it cannot do is nil or zero.
// Schemes and methods look here, and never at a model's name or type.
type Capabilities struct {
	// Lags is the number of rows that it needs before the first, and LeastRows the smallest n that it can fit.
	Lags, LeastRows int

	Naming         Naming
	Variance       *Variance
	Identification Identification
	Resampling     Resampling
	Regression     *Regression
	Autoregression Autoregression
	Moments        Moments
	Prediction     Prediction
	Instrumented   Instrumented
	Selection      Selection
	Remote         Remote
	// Groups are the clusters of a model that has no Sandwich.
	Groups *sandwich.Clusters
	// Stages, if set, returns a fitter of bootstrap samples for targets of these parameters, or nil.
	Stages func(source symbolic.Source, involved []int) Stages
	// Diagnostics are further numbers of the last fit, by the name that a formula gives each.
	Diagnostics map[string]func() float64
	// SideBySide writes the estimator for a batch of replications. Unless the solution has an End,
	// it has a Newton step, which is repeated from Resampling.Start, or else from zero.
	SideBySide func(s *symbolic.Samples) symbolic.Solver
	// Share takes the place of Fit, where a model that differs only in its variance has just fitted the same sample.
	Share func(s *sample.Sample, fitted Model)
}

// FewParameters is the most for which an estimator is written out in full, if matrix products can serve instead.
const FewParameters = 12

// CapabilitiesOf resolves a model's. A built-in model states them, and a researcher's has
// those that package model documents.
func CapabilitiesOf(m Model) (c Capabilities) {
	if builtIn, ok := m.(interface{ Capabilities() Capabilities }); ok {
		return builtIn.Capabilities()
	}
	if dynamic, ok := m.(interface{ Lags() int }); ok {
		c.Lags = dynamic.Lags()
	}
	if v, ok := m.(Variancer); ok {
		c.Variance = &Variance{Of: v.Variance}
	}
	return c
}

// Sandwich returns the model's variance as a part, or nil if it has none or only a Variance method.
func (c *Capabilities) Sandwich() *sandwich.Estimator {
	if c.Variance == nil {
		return nil
	}
	return c.Variance.Sandwich
}

// Clusters returns nil unless the rows fall in groups, which the pairs and wild schemes then keep whole.
func (c *Capabilities) Clusters() *sandwich.Clusters {
	if c.Sandwich() == nil {
		return c.Groups
	}
	return c.Sandwich().Clusters
}

// Serial reports whether the variance allows for autocorrelation.
func (c *Capabilities) Serial() bool { return c.Sandwich() != nil && c.Sandwich().Serial != nil }

// Quadratic reports whether the targets' variances come from one covariance matrix.
func (c *Capabilities) Quadratic() bool {
	if c.Sandwich() == nil {
		return c.Variance == nil || !c.Variance.Diagonal
	}
	return c.Sandwich().Quadratic()
}

// Restricts reports whether the model can be fitted under a restriction.
func (c *Capabilities) Restricts() bool { return c.Regression != nil && c.Regression.Artificial }

// Linear reports whether one step of its regression reaches the estimate from anywhere.
func (c *Capabilities) Linear() bool { return c.Regression != nil && c.Regression.Linear }

// Naming says how targets are written.
type Naming struct {
	// Define builds a target that is no parameter, such as irf(h). It returns nil, nil for
	// an atom that it does not know.
	Define func(atom expr.Formula, params []*expr.Node) (*expr.Node, error)
	// Own says that a process's parameter of the same name need not mean the same.
	Own bool
}

// Variance is how a model gives standard errors.
type Variance struct {
	// Of returns that of weights′θ̂ in the last fit.
	Of       func(weights []float64) float64
	Sandwich *sandwich.Estimator
	// Satterthwaite returns the degrees of freedom of that variance.
	Satterthwaite func(weights ...[]float64) float64
	// Lacks reports whether a parameter has no standard error.
	Lacks func(param int) bool
	// Diagonal says that the covariances are not known, so that a target of several parameters has none.
	Diagonal bool
	// Rounding bounds the rounding error in weights′θ̂.
	Rounding func(weights []float64) float64
	// Stated returns a target's standard error as an expression of the parameters, or "" if the spec states none.
	Stated func(target string) string
}

// BySandwich returns the standard errors that a variance gives.
func BySandwich(e *sandwich.Estimator) *Variance { return &Variance{Of: e.VarianceOf, Sandwich: e} }

// Identification says what the last sample left undetermined.
type Identification interface {
	// LeftOut lists the parameters that were held fixed for that reason.
	LeftOut() []int
	// Estimable returns an error if weights′θ depends on one of them.
	Estimable(weights []float64) error
	// Warning says what was left out, if anything. The detail may differ from sample to sample.
	Warning() (text, detail string)
}

// Resampling is what a model gives the schemes and the jackknife.
type Resampling struct {
	// Rebuild overwrites the dependent variables of dst, a copy of the fitted sample, from
	// parameters and random draws. These are errors if the model has Residuals, and else uniform.
	Rebuild func(dst *sample.Sample, params []float64, draws [][]float64)
	// Recurse is Rebuild for a formula that has lags of its outcome, which it rebuilds too.
	Recurse func(dst *sample.Sample, params []float64, draws [][]float64)
	// Process, if set, overwrites the estimates with the parameters of the process that the samples come from.
	Process func(params []float64)
	// Response is set if Rebuild writes the column [sample.Rebuilt]. It says which column that stands for, if any.
	Response func() (column int, plain bool)
	// Fitted sets dst to the fitted values of a model with one equation.
	Fitted func(dst, params []float64)
	// Residuals returns those of each equation, for a model that is a fitted value plus an error.
	Residuals func() [][]float64
	// ResidualsAt gives them at other parameters.
	ResidualsAt func(dst [][]float64, params []float64)
	Leverage    func() []float64
	// Influence sets dst to each row's part in weights′θ̂.
	Influence func(dst, weights []float64)
	// Start is where a Fit that iterates begins. A refit writes there the parameters that generated its sample.
	Start []float64
	// LeaveOut gives the estimates without one row, faster than a new fit would, or NaN if it cannot.
	LeaveOut func(params []float64, row int)
	// Ordered says that the estimates depend on the order of the rows, and Totals that they may grow with n.
	Ordered, Totals bool
}

// Additive reports whether the model is a fitted value plus an error.
func (r Resampling) Additive() bool { return r.Residuals != nil }

// DrawsOutcomes reports whether Rebuild takes uniform draws.
func (r Resampling) DrawsOutcomes() bool { return r.Rebuild != nil && !r.Additive() }

// A Regression is the estimator written as expressions, which can so fit a batch at a time.
type Regression struct {
	Solver func(source symbolic.Source) symbolic.Solver
	Linear bool
	// Artificial says that the solver is a full artificial regression, so that it can fit under a restriction.
	Artificial bool
	// FittedOnly says that the solver takes the fitted sample, and no batch.
	FittedOnly bool
	// RegionAt is the same for two parameters unless a pole lies between them.
	RegionAt func(params []float64) uint64
	// TakesClusters says that the solver takes batches of resampled clusters.
	TakesClusters bool
	// Partial, if set, can stand in for the solver wherever the regressors are those of the fitted sample.
	Partial *partial.Regression
	Kernel  *Kernel
	// PartialOnly says that only Partial can take bootstrap samples. A loop fits those that it cannot.
	PartialOnly bool
	// NoStatistics says that it gives the restricted estimates, but no LM or LR statistic, and takes no batch.
	NoStatistics bool
	// WholeRows says that the solver orders or ranks the rows, so that it needs each sample whole.
	WholeRows bool
}

// A Kernel builds and fits samples from slabs of errors and the sums of their squares.
// It gives one parameter's t statistics and, if asked, its estimates.
type Kernel struct {
	Param    int
	FitSlabs func(estimate, t, errors, squares []float64, stride int, params []float64)
}

// An Autoregression has lag matrices among its parameters.
type Autoregression interface {
	// Coefficients returns the position of entry (i, j) of each lag's matrix, at [lag][i][j].
	Coefficients() [][][]int
	// Constant reports whether a parameter is an equation's constant.
	Constant(param int) bool
	// Covariance reports whether a parameter is an entry of the errors' covariance.
	Covariance(param int) bool
	// Recentre sets the constants so that the process has the sample's mean, and its trend.
	Recentre(params []float64)
	// Deterministic counts an equation's constant and trend.
	Deterministic() int
	// Cov returns the position of Σᵢⱼ, which a model of several variables has among its parameters.
	Cov(i, j int) int
}

// A Selection is the choice of an autoregression's order. The parameters are those of the longest, with zeros.
type Selection interface {
	// Chosen returns the order of the last fit, and the criterion's name.
	Chosen() (order int, criterion string)
	// Hold makes later fits take an order, or with 0 choose their own.
	Hold(order int)
}

// A Remote model is fitted by another process.
type Remote interface {
	// Refits says that its samples are draws, and not a replication's own.
	Refits()
	// Ahead fits at once some picks of a sample's rows. The next calls of Fit must be for those, in order.
	// It returns an error if that ended the process.
	Ahead(from *sample.Sample, picks []Pick) error
	// Warnings returns those of the last Fit.
	Warnings() []string
}

// A Pick is some rows of a sample. If whole clusters were drawn, it has a new label for each row.
type Pick struct {
	Rows     []int
	Clusters []float64
}

// Stages fit a slab of bootstrap samples by several programs, where the regressions differ in their rows.
type Stages interface {
	// Simulate returns the outputs of the first program, which draws the samples.
	Simulate() []*expr.Node
	// Load follows each new fit of the model.
	Load()
	// Fit follows a run of that program. It sets the lanes of the parameters that the targets involve.
	Fit(params [][]float64, simulated *expr.Program)
	// Variance returns that of gradient′θ̂ in each lane. An entry of the gradient is nil where it is always zero.
	Variance(gradient [][]float64) []float64
}

// Moments are the conditions that a model is estimated from.
type Moments interface {
	// At returns those of the source's samples at theta; expand allows writing them about the source's parameters.
	At(source symbolic.Source, theta []*expr.Node, expand bool) symbolic.Moments
	Conditions() int
	// Efficient says that the weight is the inverse of their covariance, so that the objective is χ².
	Efficient() bool
	Overidentification() (j, df float64)
	// Follow recentres them by their mean in the parent's sample.
	Follow(parent Model)
}

// A Prediction is of the dependent variable in a new row.
type Prediction interface {
	// At returns the columns that the new row holds fixed.
	At() (columns []string, values []float64)
	// Responses names the columns that Realised reads.
	Responses() []string
	Realised(row []float64) float64
	ErrorVariance() float64
}

// Instrumented is a linear model with endogenous regressors.
type Instrumented interface {
	// Endogenous lists their positions among the parameters.
	Endogenous() []int
	// ReducedForm returns that of the last fit, in space that the next call reuses. It has one endogenous regressor.
	ReducedForm() (*ReducedForm, error)
}

// A ReducedForm is the coefficients of the excluded instruments, made orthonormal, in the regressions of y and x.
type ReducedForm struct {
	// Y is for y − Origin·x, where Origin is the estimate.
	Y, X   []float64
	Origin float64
	// YY, XY and XX are their covariances, by rows. Pooled says that each is a multiple of I.
	YY, XY, XX []float64
	Pooled     bool
	// Freedom is the variance's.
	Freedom float64
}

// Cosine reports whether the variance is the cosine one.
func (c *Capabilities) Cosine() bool { return c.Serial() && c.Sandwich().Cosine() }
