package interval

import (
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/input/keys"
)

// Tails says where an interval leaves its probability.
type Tails string

// The tails, by their names in a spec.
const (
	Equal     Tails = "equal"
	Symmetric Tails = "symmetric" // critical values of an absolute value
	LowerOnly Tails = "lower"
	UpperOnly Tails = "upper"
)

// ReadTails reads the key "tails".
func ReadTails(k keys.Keys) Tails { return ReadTailsOr(k, Equal) }

// ReadTailsOr is ReadTails with another default.
func ReadTailsOr(k keys.Keys, fallback Tails) Tails {
	choices := []string{string(Equal), string(Symmetric), string(LowerOnly), string(UpperOnly)}
	return Tails(k.Choice("tails", string(fallback), choices...))
}

// Share returns the probability beyond one critical value.
func (t Tails) Share(level float64) float64 {
	if t == Equal {
		return float64((1 - level) / 2)
	}
	return 1 - level
}

// OneSided reports whether the interval has only one limit.
func (t Tails) OneSided() bool { return t == LowerOnly || t == UpperOnly }

// Mirrored exchanges the two one-sided kinds.
func (t Tails) Mirrored() Tails {
	switch t {
	case LowerOnly:
		return UpperOnly
	case UpperOnly:
		return LowerOnly
	}
	return t
}

// A pivot is the distribution of a quantity that grows with θ̂ − θ.
type pivot interface {
	Quantile(p float64) float64
	Radius(p float64) float64 // the quantile of its absolute value
}

// Critical returns the range of the pivot that the interval accepts. Its high
// end gives the lower limit, and its low end the upper.
func (t Tails) Critical(d pivot, centre, level float64) (low, high float64, err error) {
	low, high = math.Inf(-1), math.Inf(1)
	if t == Symmetric {
		high = d.Radius(level)
		low = -high
	}
	if t == Equal || t == UpperOnly {
		low = d.Quantile(t.Share(level)) - centre
	}
	if t == Equal || t == LowerOnly {
		high = d.Quantile(1-t.Share(level)) - centre
	}
	if math.IsNaN(low) || math.IsNaN(high) {
		err = boot.ErrTooFew
	}
	return low, high, err
}

// Reflect sets the interval to estimate − unit·[high, low].
func (in *Interval) Reflect(estimate, unit, low, high float64) {
	in.Lower, in.Upper = -high, -low
	if fit.Finite(high) {
		in.Lower = math.FMA(-unit, high, estimate)
	}
	if fit.Finite(low) {
		in.Upper = math.FMA(-unit, low, estimate)
	}
}
