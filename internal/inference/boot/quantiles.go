package boot

import (
	"math"

	"mcrun/internal/numeric/fmath"
)

// Rank returns n·p, made whole if only rounding keeps it from being so.
func Rank(n int, p float64) float64 {
	rank := float64(float64(n) * p)
	if whole := math.Round(rank); math.Abs(rank-whole) < 1e-13*float64(n) {
		return whole
	}
	return rank
}

// The rules for a quantile of B draws, by their names in a spec.
const (
	Linear = "linear" // the rank (B + 1)p, interpolated
	RBoot  = "r-boot" // the same, interpolated on the normal scale
	Type7  = "type7"  // the rank (B − 1)p + 1, interpolated
)

// Quantiles reads draws by a rule.
type Quantiles struct {
	Rule  string
	Draws *Draws
}

// Of points q at draws.
func (q *Quantiles) Of(d *Draws) *Quantiles {
	q.Draws = d
	return q
}

// Quantile returns the p quantile, or NaN if its rank is outside 1…B.
func (q *Quantiles) Quantile(p float64) float64 { return q.at(High, q.rank(p)) }

// Radius is the Quantile of the distances from the centre.
func (q *Quantiles) Radius(p float64) float64 { return q.at(Both, q.rank(p)) }

// Clamped is Quantile with the rank held within 1…B. It reports whether it had to be.
func (q *Quantiles) Clamped(p float64) (x float64, clamped bool) {
	rank := min(max(q.rank(p), 1), float64(len(q.Draws.Values)))
	return q.at(High, rank), rank != q.rank(p)
}

func (q *Quantiles) rank(p float64) float64 {
	if q.Rule == Type7 {
		return Rank(len(q.Draws.Values)-1, p) + 1
	}
	return Rank(len(q.Draws.Values)+1, p)
}

func (q *Quantiles) at(side Side, rank float64) float64 {
	size := float64(len(q.Draws.Values))
	if !(rank >= 1 && rank <= size) {
		return math.NaN()
	}
	whole, part := math.Modf(rank)
	value := q.Draws.nth(side, int(whole)-1)
	if part == 0 {
		return value
	}
	if q.Rule == RBoot {
		z := func(rank float64) float64 { return fmath.NormalQuantile(rank / (size + 1)) }
		part = (z(rank) - z(whole)) / (z(whole+1) - z(whole))
	}
	return math.FMA(part, q.Draws.nth(side, int(whole))-value, value)
}
