package variance

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
)

// The maximum likelihood variance takes every error's to be SSR/n.
func init() {
	sandwich.Register("ml", "one variance for all errors, SSR/n", sandwich.Variance{
		Divisor: func(s sandwich.Sizes) *expr.Node { return s.Rows },
	})
}
