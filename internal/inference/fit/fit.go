// Package fit applies a model to a sample: its targets, their standard errors
// by the delta method, and its estimates under a restriction. Package setup builds
// the fits of a cell, boot refits them to bootstrap samples, and the rules read them.
package fit

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"mcrun/internal/inference/derived"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

var (
	errEstimate = errors.New("the estimate is not finite")
	errStdErr   = errors.New("the standard error is not finite")
	errRounding = errors.New("degenerate: the estimate is only rounding error; centre the data")
	// ErrDegenerate is the failure of a method that must divide by a spread of zero.
	ErrDegenerate = errors.New("degenerate: the estimate has no spread")
)

// A Fit is a model with its targets, and their estimates on one sample at a time.
type Fit struct {
	Model estimator.Model
	estimator.Capabilities
	Targets Targets
	Names   []string // of the targets, as expressions
	Surroundings
	Sample *sample.Sample
	Params []float64
	// Estimates and StdErrs have an entry for each target; the latter is NaN where the model has none.
	Estimates, StdErrs []float64
	// Turn counts the samples, so that others can tell when their caches are stale.
	Turn int
	// Rows is n, for use in expressions.
	Rows float64

	build                           func() estimator.Model
	program                         *expr.Program // the targets, their gradients, and their stated standard errors
	gradient                        []float64
	restrictions, indexRestrictions []*Restriction // by target
	joint                           *jointRestriction
	jackknife                       jackknife
	ownStart                        []float64 // the model's, during a Refit
	unidentified                    []error   // by target
	noStdErr                        []bool    // the targets with no standard error
	scratch, factor                 []float64
}

// Surroundings are what a spec gives a fit besides its model.
type Surroundings struct {
	// Labels are the targets' names in the results.
	Labels []string
	// Columns are those that the model reads.
	Columns []string
	// Let has the lines of the model's key of that name.
	Let []string
	// Design gives the rules the sample's columns.
	Design estimator.Design
	// Series has the columns that the model derives from those.
	Series *derived.Table
	// Constants resolves the spec's parameters.
	Constants expr.Scope
}

// New returns a fit of the model m, of which build makes further copies.
func New(
	m estimator.Model,
	build func() estimator.Model,
	targets []string,
	around Surroundings,
	fail func(i int, err error),
) *Fit {
	k, n := len(m.Parameters()), len(targets)
	f := &Fit{
		Model: m, Capabilities: estimator.CapabilitiesOf(m), build: build, Names: targets, Surroundings: around,
		Params: make([]float64, k), gradient: make([]float64, k),
		Estimates: make([]float64, n), StdErrs: make([]float64, n), unidentified: make([]error, n),
		restrictions: make([]*Restriction, n), indexRestrictions: make([]*Restriction, n),
	}
	f.Targets = f.newTargets(expr.Each(f.Params, expr.Scalar), fail)
	outputs := slices.Concat(f.Targets.values, slices.Concat(f.Targets.gradients...))
	for _, se := range f.Targets.stdErrs {
		outputs = append(outputs, cmp.Or(se, expr.Zero))
	}
	f.program = expr.Compile(outputs...)
	for i, gradient := range f.Targets.gradients {
		f.noStdErr = append(f.noStdErr, !f.Targets.StatesStdErr(i) && f.lacksStdErr(gradient))
	}
	return f
}

func (f *Fit) lacksStdErr(gradient []*expr.Node) bool {
	if f.Variance == nil {
		return true
	}
	involved := slices.DeleteFunc(slices.Clone(gradient), func(g *expr.Node) bool { return g.Is(0) })
	if f.Variance.Diagonal && len(involved) > 1 {
		return true
	}
	lacks := f.Variance.Lacks
	for j, g := range gradient {
		if lacks != nil && !g.Is(0) && lacks(j) {
			return true
		}
	}
	return false
}

// Clone returns a fit of the same model and targets that shares nothing with f.
func (f *Fit) Clone() *Fit {
	clone := New(f.build(), f.build, f.Names, f.Surroundings, func(int, error) {})
	if clone.Remote != nil {
		clone.Remote.Refits()
	}
	return clone
}

// Of returns a fit of the same model whose target is one parameter.
func (f *Fit) Of(param int) *Fit {
	around := f.Surroundings
	around.Labels = f.Model.Parameters()[param : param+1]
	return New(f.build(), f.build, around.Labels, around, func(int, error) {})
}

// HasStdErr reports whether the model gives a target's standard error.
func (f *Fit) HasStdErr(target int) bool { return !f.noStdErr[target] }

// HasStdErrs reports whether it gives them all.
func (f *Fit) HasStdErrs() bool { return !slices.Contains(f.noStdErr, true) }

// Regressors returns k, the degrees of freedom that the last fit used up. The model has a Sandwich.
func (f *Fit) Regressors() int {
	_, k := f.Sandwich().Sizes()
	return k
}

// Load fits a sample, and finds the standard errors if asked.
func (f *Fit) Load(s *sample.Sample, stdErrs bool) error {
	f.Sample, f.Rows = s, float64(s.Rows())
	f.Turn++
	linalg.Fill(f.Params, math.NaN()) // so that one which is not set cannot pass for an estimate
	if err := f.Model.Fit(f.Params, s); err != nil {
		return err
	}
	f.findTargets(stdErrs)
	return nil
}

// LoadLike is Load for the sample that another fit of the model has just loaded. The model has Share.
func (f *Fit) LoadLike(other *Fit) {
	f.Sample, f.Rows = other.Sample, other.Rows
	f.Turn++
	copy(f.Params, other.Params)
	f.Share(f.Sample, other.Model)
	f.findTargets(true)
}

func (f *Fit) findTargets(stdErrs bool) {
	f.program.Load(0)
	f.program.Scalars(f.Estimates, 0)
	f.checkIdentification()
	for i := range f.StdErrs {
		f.StdErrs[i] = math.NaN()
		switch {
		case !stdErrs || f.noStdErr[i] || f.unidentified[i] != nil:
		case f.Targets.StatesStdErr(i):
			f.StdErrs[i] = f.program.Scalar(len(f.Estimates)*(1+len(f.Params)) + i)
		default:
			f.StdErrs[i] = f.stdErrOf(i)
		}
	}
}

func (f *Fit) stdErrOf(target int) float64 {
	se := f.DeltaMethod(f.Gradient(target))
	if f.Targets.Predicts(target) {
		return math.Sqrt(math.FMA(se, se, f.Prediction.ErrorVariance()))
	}
	return se
}

// DeltaMethod returns the standard error for a gradient. It scales that, which keeps the variance
// of, say, ρ⁶⁰ from underflowing.
func (f *Fit) DeltaMethod(g []float64) float64 {
	size := linalg.MaxAbs(g)
	if math.IsInf(size, 1) { // the model may know that the parameter has no spread
		size = 1
	}
	if !(size > 0) {
		return size
	}
	for j := range g {
		g[j] /= size
	}
	return size * math.Sqrt(f.Variance.Of(g))
}

// checkIdentification takes away the estimate of each target that depends on a parameter which the model left out.
func (f *Fit) checkIdentification() {
	clear(f.unidentified)
	if f.Identification == nil || len(f.Identification.LeftOut()) == 0 {
		return
	}
	for i := range f.Estimates {
		g := f.Gradient(i)
		for _, j := range f.Identification.LeftOut() {
			if g[j] == 0 && !f.Targets.gradients[i][j].Is(0) {
				// Flat only because the parameter is zero, as its square is.
				g[j] = math.NaN()
			}
		}
		f.unidentified[i] = f.Identification.Estimable(g)
		if f.unidentified[i] != nil {
			f.Estimates[i] = math.NaN()
		}
	}
}

// Gradient returns a target's gradient at the estimates, in space that the next call reuses.
func (f *Fit) Gradient(target int) []float64 {
	f.program.Scalars(f.gradient, len(f.Estimates)+target*len(f.Params))
	return f.gradient
}

// Direction is Gradient, scaled so that its greatest entry is 1 in size.
func (f *Fit) Direction(target int) []float64 {
	g := f.Gradient(target)
	size := linalg.MaxAbs(g)
	for j := 0; size > 0 && j < len(g); j++ {
		g[j] /= size
	}
	return g
}

// Check returns the failure of a target's estimate, if it has one.
func (f *Fit) Check(target int) error {
	if target == Joint {
		for i := range f.Estimates {
			if err := f.Check(i); err != nil {
				return err
			}
		}
		return nil
	}
	if !Finite(f.Estimates[target]) {
		return cmp.Or(f.unidentified[target], errEstimate)
	}
	return nil
}

// StdErr returns a target's standard error. It may be zero, unless the model knows a reason why that is degenerate.
func (f *Fit) StdErr(target int) (float64, error) {
	se := f.StdErrs[target]
	if se > 0 && Finite(se) {
		return se, nil
	}
	if f.Sandwich() != nil && !f.Targets.StatesStdErr(target) {
		if err := f.Sandwich().WhyNoVariance(f.Gradient(target)); err != nil {
			return 0, err
		}
	}
	if se == 0 && f.Estimates[target] != 0 && math.Abs(f.Estimates[target]) <= f.Rounding(target) {
		return 0, errRounding
	}
	if se == 0 {
		return 0, nil
	}
	return 0, errStdErr
}

// Unit returns a target's standard error, for a method that divides by it.
func (f *Fit) Unit(target int) (float64, error) {
	se, err := f.StdErr(target)
	if err == nil && se == 0 {
		err = ErrDegenerate
	}
	return se, err
}

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
