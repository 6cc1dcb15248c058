package scheme

import (
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/resample"
	"mcrun/internal/input/keys"
)

// The score scheme draws rows as pairs does. Then θ* is θ̂ plus the sum of their influences, so no sample is refitted.
func init() {
	const summary = "rows drawn with replacement, and one linear step in place of a refit"
	resample.RegisterRows("score", summary, func(_ keys.Keys, _ *fit.Fit) resample.Scheme {
		return resample.Scheme{Rows: pairs{}, Score: true}
	})
}
