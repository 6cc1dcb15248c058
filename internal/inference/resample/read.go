package resample

import (
	"fmt"
	"maps"
	"slices"

	"mcrun/internal/inference/fit"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
)

// A Builder makes a scheme from a method's table.
type Builder func(k keys.Keys, f *fit.Fit) Scheme

var (
	kinds       = registry.New[Builder](registry.Scheme)
	errorsKinds []string
)

// RegisterRows adds a scheme that draws or reorders rows, with a line for "mcrun list".
func RegisterRows(kind, summary string, build Builder) { kinds.Add(kind, summary, build) }

// RegisterErrors adds a scheme that draws errors, and so can impose a null.
func RegisterErrors(kind, summary string, build Builder) {
	kinds.Add(kind, summary, build)
	errorsKinds = append(errorsKinds, kind)
}

// Permutation is the scheme that only tests can use.
const Permutation = "permutation"

// DrawsErrors reports whether a table names a scheme that can impose a null.
func DrawsErrors(k keys.Keys) bool {
	if k.Is("resample", "parametric") && k.Has("distribution") {
		return false
	}
	return slices.ContainsFunc(errorsKinds, func(kind string) bool { return k.Is("resample", kind) })
}

// Read builds the scheme that a method's table names. It returns a reason if the model cannot use it.
func Read(k keys.Keys, f *fit.Fit, imposesNull bool) (s Scheme, refusal string) {
	fallback := "pairs"
	if f.Resampling.Additive() {
		fallback = "residual"
	} else if f.Resampling.DrawsOutcomes() && imposesNull {
		fallback = "parametric"
	}
	kind := k.Choice("resample", fallback, slices.Sorted(maps.Keys(registry.Scheme.Kinds()))...)
	s = kinds.Get(kind)(k, f)
	if f.Lags > 0 && s.Errors != nil {
		s.FixedDesign = k.Choice("design", "recursive", "recursive", "fixed") == "fixed"
		s.RandomStart = !s.FixedDesign && k.Choice("start", "observed", "observed", "random") == "random"
	}
	if f.Series.Feedback() != "" && s.Errors != nil && s.Replaces == nil {
		s.Recursive = k.Choice("design", "recursive", "recursive", "fixed") == "recursive"
	}
	if f.Selection != nil {
		s.Reselects = k.Bool("reselect", false)
	}
	if f.Moments != nil && !s.Score {
		s.Uncentred = !k.Bool("recentre", true)
	}
	if s.Uncentred {
		k.Warn("recentre", "without recentring the null is false in the bootstrap samples, so this bootstrap is wrong")
	}
	if s.Fewer != nil && f.Resampling.Totals {
		k.Warn("resample", "a target's sums and n are found on m rows, so this bootstrap is wrong if it grows with n")
	}
	s.ByCluster = f.Clusters() != nil && (s.Pairs || s.Wild != nil)
	if f.Clusters() != nil && !s.ByCluster && !k.Has("resample") {
		advice := `the default scheme ignores the clusters; "wild" and "pairs" keep them whole, and %q silences this`
		if !f.Resampling.Additive() {
			advice = `the default scheme ignores the clusters, and with this model none that keeps them ` +
				`can impose a null; %q silences this`
		}
		k.Warn("resample", fmt.Sprintf(advice, kind))
	}
	if f.Serial() && f.Lags == 0 && !s.Recursive && !k.Has("resample") {
		const advice = `the default scheme ignores the serial correlation; "block" keeps it, and %q silences this`
		k.Warn("resample", fmt.Sprintf(advice, kind))
	}
	return s, s.refusal(kind, f, imposesNull)
}

func (s Scheme) refusal(kind string, f *fit.Fit, imposesNull bool) string {
	switch {
	case s.Replaces != nil && (f.Lags > 0 || slices.ContainsFunc(s.Replaces, f.Series.Shifts)):
		return "the " + kind + " scheme would break this model's lags"
	case s.Replaces != nil && imposesNull:
		return "this scheme replaces columns of the sample, and cannot draw from restricted estimates"
	case s.Replaces != nil:
		return ""
	case s.Errors != nil && !s.Uniform && !f.Resampling.Additive():
		advice := map[string]string{"parametric": `, or a distribution such as distribution = "normal"`}[kind]
		return "the " + kind + " scheme needs a model with additive errors" + advice
	case s.Recursive && f.Resampling.Recurse == nil:
		return fmt.Sprintf("this scheme redraws %s, and the formula reads it at other dates too. Those are rebuilt "+
			"only for ols on one series, with no weights, effects or clusters, and a left side such as y or diff(y); "+
			`design = "fixed" keeps them as observed, and "block" and "pairs" draw rows with their lags`, f.Series.Feedback())
	case s.RandomStart && f.Autoregression != nil && f.Autoregression.Deterministic() > 1:
		return `a random start would lie off the trend; use start = "observed"`
	case s.Score && (f.Resampling.Influence == nil || f.Targets.AnyPredicts()):
		return "the score scheme needs estimates with an influence function"
	case s.Score && slices.ContainsFunc(f.Targets.All(), f.Targets.StatesStdErr):
		return `the score scheme builds no samples on which to find the key "se"; use "pairs"`
	case s.Score && f.Regression != nil && f.Regression.Partial != nil && f.Regression.Partial.Effects != nil:
		return `the score scheme takes no account of absorbed effects; use "wild" or "pairs"`
	case s.Fewer != nil && f.Targets.AnyPredicts():
		return "m-out-of-n shrinks the errors as n grows, which the error of a prediction does not do"
	case s.Rows != nil && imposesNull:
		return "the " + kind + " scheme cannot impose a null; use one that draws errors"
	case s.Rows != nil && !s.Serial && f.Resampling.Ordered && f.Clusters() == nil:
		return "a target depends on the order of the rows, which the " + kind + ` scheme loses; use "block"`
	case s.Rows != nil && s.Strata != nil && f.Clusters() != nil && !s.ByCluster:
		return `"strata" draws rows, which would break up the clusters`
	case s.Rows != nil && f.Clusters() != nil && !s.ByCluster:
		return "the " + kind + " scheme would break up the clusters"
	case !s.Whole(f) && f.Regression == nil:
		return "the " + kind + ` scheme would break this model's lags; a recursive "residual" or "wild" does not`
	}
	return ""
}
