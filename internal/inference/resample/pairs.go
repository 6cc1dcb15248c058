package resample

import "mcrun/internal/numeric/kernel"

// pairs draws n rows with replacement. A dynamic model's rows keep their lags.
type pairs struct{}

func (pairs) Size(n int) int { return n }

func (pairs) Draw(index []uint64, n int, c kernel.Counter) { kernel.Indices(index, c, uint32(n)) }
