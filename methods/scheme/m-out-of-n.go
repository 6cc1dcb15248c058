package scheme

import (
	"cmp"
	"math"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/resample"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/purpose"
)

func init() {
	const summary = "fewer rows than the sample has, with the errors rescaled"
	resample.RegisterRows("m-out-of-n", summary, func(k keys.Keys, _ *fit.Fit) resample.Scheme {
		rows := newFewer(k)
		return resample.Scheme{Rows: rows, Fewer: rows, LeastRows: rows.m}
	})
}

// fewer is the m-out-of-n bootstrap, with replacement (Bickel, Götze and van Zwet, 1997).
type fewer struct {
	pairs
	m    int // 0 for n^(2/3), rounded
	rate float64
}

func newFewer(k keys.Keys) *fewer {
	s := &fewer{m: k.Int("m", 0, 2, purpose.MaxRows), rate: k.Float("rate", 0.5)}
	if s.rate <= 0 {
		k.Fail("rate", "expected the power of n at which the estimate converges, such as 0.5")
	}
	return s
}

// Size returns m.
func (s *fewer) Size(n int) int {
	return min(n, cmp.Or(s.m, max(2, int(math.Round(fmath.Pow(float64(n), 2./3))))))
}

// Shrink returns (m/n)^rate, which takes θ* − θ̂ to the scale of the whole sample.
func (s *fewer) Shrink(n int) float64 { return fmath.Pow(float64(s.Size(n))/float64(n), s.rate) }

// BiasShare returns what takes the bias of the shrunk draws to that of the whole sample.
// A bias falls as the square of the error, n^(−2·rate), up to the rate ½. It falls no faster than 1/n unless the
// error does: a maximum, or the root of a random walk, has the rate 1 and a bias of the order 1/n.
func (s *fewer) BiasShare(n int) float64 {
	power := max(min(2*s.rate, 1), s.rate)
	return fmath.Pow(float64(s.Size(n))/float64(n), power-s.rate)
}
