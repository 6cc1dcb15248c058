package boot

import (
	"errors"
	"math"

	"mcrun/internal/kernel"
	"mcrun/internal/linalg"
	"mcrun/methods/internal/fit"
)

// ErrTooFew is the failure of a replication on which too many bootstrap draws failed.
var ErrTooFew = errors.New("too few bootstrap draws succeeded")

// Draws are the values of one quantity over the bootstrap samples.
type Draws struct {
	// Values are the finite ones, in the order drawn; the others count as Failed.
	Values []float64
	Failed int
	// Centre is what a symmetric interval measures distance from.
	Centre float64

	all, kept []float64
	count     int
	selector  *kernel.Selector
	known     []orderStatistic // methods that share draws often ask for the same ones
}

type orderStatistic struct {
	absolute bool
	rank     int
	value    float64
}

func newDraws(b *Bootstrap) Draws {
	return Draws{all: kernel.Alloc[float64](b.samples.slabs() * kernel.Lanes), count: b.Size(), selector: &b.selector}
}

func (d *Draws) reset(centre float64) { d.Values, d.Centre, d.known = nil, centre, d.known[:0] }

func (d *Draws) ready() (*Draws, error) {
	if d.Values == nil {
		if d.Values = d.all[:d.count]; !kernel.Finite(d.Values) {
			d.kept = linalg.Resize(d.kept, d.count)[:0]
			for _, x := range d.Values {
				if fit.Finite(x) {
					d.kept = append(d.kept, x)
				}
			}
			d.Values = d.kept
		}
		d.Failed = d.count - len(d.Values)
	}
	if len(d.Values) < 2 {
		return nil, ErrTooFew
	}
	return d, nil
}

// Rank returns n·p, made whole if only rounding keeps it from being so.
func Rank(n int, p float64) float64 {
	rank := float64(float64(n) * p)
	if whole := math.Round(rank); math.Abs(rank-whole) < 1e-13*float64(n) {
		return whole
	}
	return rank
}

// Quantile returns the value of rank (B + 1)p, interpolated, or NaN if that is outside 1…B.
func (d *Draws) Quantile(p float64) float64 { return d.quantile(High, p) }

// Radius is the Quantile of the distances from the centre.
func (d *Draws) Radius(p float64) float64 { return d.quantile(Both, p) }

func (d *Draws) quantile(side Side, p float64) float64 {
	rank := Rank(len(d.Values)+1, p)
	if !(rank >= 1 && rank <= float64(len(d.Values))) {
		return math.NaN()
	}
	whole, part := math.Modf(rank)
	value := d.nth(side, int(whole)-1)
	if part > 0 {
		value = math.FMA(part, d.nth(side, int(whole))-value, value)
	}
	return value
}

// nth counts from 0.
func (d *Draws) nth(side Side, rank int) float64 {
	for _, s := range d.known {
		if s.rank == rank && s.absolute == (side == Both) {
			return s.value
		}
	}
	x := d.Values
	if side == Both {
		x = d.selector.Distances(x, d.Centre)
	}
	d.known = append(d.known, orderStatistic{side == Both, rank, d.selector.Nth(x, rank)})
	return d.known[len(d.known)-1].value
}

// StdErr returns the standard deviation of the draws, with the divisor B − 1, and their mean.
func (d *Draws) StdErr() (se, mean float64) {
	mean = linalg.Mean(d.Values)
	deviations := d.selector.Distances(d.Values, mean)
	return math.Sqrt(linalg.Dot(deviations, deviations) / float64(len(deviations)-1)), mean
}

// A Side says which draws are extreme.
type Side int

// The sides.
const (
	Low Side = iota - 1
	Both
	High
)

// Excess returns how far a statistic is beyond the ⌈αB⌉-th most extreme draw,
// so it is positive exactly when the P value is below alpha. The statistic is
// signed to grow toward the side. The result is NaN if α(B + 1) < 1.
func (d *Draws) Excess(side Side, alpha, statistic float64) float64 {
	if Rank(len(d.Values)+1, alpha) < 1 {
		return math.NaN()
	}
	critical := d.nth(side, d.criticalRank(side, alpha))
	if side == Low {
		critical = -critical
	}
	if math.Abs(statistic-critical) <= Tie*math.Abs(critical) {
		return 0
	}
	return statistic - critical
}

func (d *Draws) criticalRank(side Side, alpha float64) int {
	count := int(math.Ceil(Rank(len(d.Values), alpha)))
	if side == Low {
		return count - 1
	}
	return len(d.Values) - count
}

// Tie is the relative difference within which two statistics count as equal.
// Those that are equal in theory differ by rounding when summed in another order.
const Tie = 1e-11
