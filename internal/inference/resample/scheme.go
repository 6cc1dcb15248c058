// Package resample holds the ways to make bootstrap samples.
package resample

import (
	"maps"
	"slices"

	"mcrun/internal/inference/fit"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
	"mcrun/internal/numeric/kernel"
)

// A Scheme draws either errors or rows.
type Scheme struct {
	Errors Errors
	Rows   Rows
	// Wild is the same as Errors, if those are only weights.
	Wild *Wild
	// Pairs refits n rows drawn independently; Score takes a linear step in place of a refit. Serial keeps runs of rows.
	Pairs, Score, Serial bool
	// Gaussian errors are drawn from a normal distribution.
	Gaussian bool
	// ByCluster says that a row of the draws is a whole cluster.
	ByCluster bool
	// RandomStart and FixedDesign say how a dynamic model's samples are built.
	RandomStart, FixedDesign bool
	// Uncentred leaves a GMM model's moments as they are.
	Uncentred bool
	// Again builds the same scheme, with scratch space of its own.
	Again func() Scheme
}

// partRows is the distance between the stream's rows for the parts of one sample, such as its equations.
const partRows = 1 << 26

// StartCounter returns the place in a sample's stream that picks its start.
func StartCounter(c kernel.Counter) kernel.Counter {
	c.Row -= partRows
	return c
}

// Whole reports whether each bootstrap sample is a sample that the model's Fit could take.
func (s Scheme) Whole(f *fit.Fit) bool { return f.Lags() == 0 || s.Errors != nil && !s.FixedDesign }

// Least returns the fewest rows that the scheme can draw from.
func (s Scheme) Least() int {
	if limited, ok := s.Rows.(interface{ Least() int }); ok {
		return limited.Least()
	}
	return 1
}

// Residuals are what a scheme makes errors from.
type Residuals struct {
	Values     [][]float64 // for each equation
	Regressors int
	Model      fit.Additive
}

// An Errors scheme draws errors, from which the model rebuilds a sample.
type Errors interface {
	// Prepare takes the residuals of a fit, if the model has any.
	Prepare(r Residuals) error
	// Draw fills a slab for each equation, one after another. A slab has an even number of rows.
	Draw(slabs []float64, c kernel.Counter)
}

// A Rows scheme draws rows of the sample.
type Rows interface {
	// Size returns the rows in a bootstrap sample.
	Size(n int) int
	// Draw fills a slab with numbers of rows below n. It has a multiple of four rows.
	Draw(index []uint64, n int, c kernel.Counter)
}

func init() {
	for kind, summary := range kinds {
		registry.Scheme.Describe(kind, summary)
	}
}

var kinds = map[string]string{
	"residual":   "errors drawn from the centred residuals",
	"normal":     "Gaussian errors with the residuals' variance",
	"parametric": "draws from the fitted model: Gaussian errors, or binary outcomes",
	"pairs":      "rows drawn with replacement",
	"score":      "rows drawn with replacement, and one linear step in place of a refit",
	"wild":       "each residual times a random weight",
	"block":      "runs of consecutive rows: moving, circular or stationary",
	"m-out-of-n": "fewer rows than the sample has, with the errors rescaled",
}

// DrawsErrors reports whether a table names a scheme that can impose a null.
func DrawsErrors(k keys.Keys) bool {
	return slices.ContainsFunc([]string{"residual", "normal", "parametric", "wild"}, func(kind string) bool { return k.Is("resample", kind) })
}

// Read builds the scheme that a method's table names. It returns a reason if the model cannot use it.
func Read(k keys.Keys, f *fit.Fit, imposesNull bool) (s Scheme, refusal string) {
	_, additive := f.Model.(fit.Additive)
	_, simulates := f.Model.(fit.Simulator)
	fallback := "pairs"
	if additive {
		fallback = "residual"
	} else if simulates && imposesNull {
		fallback = "parametric"
	}
	kind := k.Choice("resample", fallback, slices.Sorted(maps.Keys(kinds))...)
	switch {
	case kind == "pairs" || kind == "score":
		s.Rows, s.Pairs, s.Score = pairs{}, kind == "pairs", kind == "score"
	case kind == "block":
		s.Rows, s.Serial = newBlock(k), true
	case kind == "m-out-of-n":
		s.Rows = newFewer(k)
	case kind == "wild":
		s.Wild = newWild(k)
		s.Errors = s.Wild
	case kind == "residual":
		s.Errors = newResidual(k)
	case kind == "parametric" && simulates:
		s.Errors = uniform{}
		return s, ""
	default:
		s.Errors, s.Gaussian = newNormal(k), true
	}
	if f.Lags() > 0 && s.Errors != nil {
		if s.FixedDesign = k.Choice("design", "recursive", "recursive", "fixed") == "fixed"; !s.FixedDesign {
			s.RandomStart = k.Choice("start", "observed", "observed", "random") == "random"
		}
	}
	if _, ok := f.Model.(fit.Moments); ok && kind != "score" {
		if s.Uncentred = !k.Bool("recentre", true); s.Uncentred {
			k.Warn("recentre", "without recentring the null is false in the bootstrap samples, so this bootstrap is wrong")
		}
	}
	_, influential := f.Model.(fit.Influential)
	_, symbolic := f.Model.(fit.Symbolic)
	_, clustered := f.Model.(fit.Clustered)
	s.ByCluster = clustered && (s.Pairs || s.Wild != nil)
	if clustered && !k.Has("resample") {
		k.Warn("resample", `the default scheme ignores the clusters; "wild" and "pairs" keep them whole, and "residual" silences this`)
	}
	switch {
	case s.Errors != nil && !additive:
		refusal = "the " + kind + " scheme needs a model with additive errors"
	case kind == "score" && (!influential || f.Targets.AnyPredicts()):
		refusal = "the score scheme needs estimates with an influence function"
	case kind == "m-out-of-n" && f.Targets.AnyPredicts():
		refusal = "m-out-of-n shrinks the errors as n grows, which the error of a prediction does not do"
	case s.Rows != nil && imposesNull:
		refusal = "the " + kind + " scheme cannot impose a null; use one that draws errors"
	case s.Rows != nil && clustered && !s.ByCluster:
		refusal = "the " + kind + " scheme would break up the clusters"
	case !s.Whole(f) && !symbolic:
		refusal = "the " + kind + " scheme would break this model's lags"
	}
	return s, refusal
}
