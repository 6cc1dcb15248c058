package scheme

import (
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/resample"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/kernel"
)

func init() {
	const summary = "rows drawn with replacement"
	resample.RegisterRows("pairs", summary, func(_ keys.Keys, _ *fit.Fit) resample.Scheme {
		return resample.Scheme{Rows: pairs{}, Pairs: true}
	})
}

// pairs draws n rows with replacement. A dynamic model's rows keep their lags.
type pairs struct{}

func (pairs) Size(n int) int { return n }

func (pairs) Draw(index []uint64, n int, c kernel.Counter) { kernel.Indices(index, c, uint32(n)) }
