package boot

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"mcrun/internal/inference/fit"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// ErrTooFew is the failure of a replication on which too many bootstrap draws failed.
var ErrTooFew = errors.New("too few bootstrap draws succeeded")

// Draws are the values of one quantity over the bootstrap samples.
type Draws struct {
	// Values are the finite ones, in the order drawn; the others count as Failed.
	Values []float64
	Failed int
	// Cause is why the first of those failed, if that is known.
	Cause error
	// Warnings are the first that a script gave in the draws.
	Warnings []string
	// Centre is what a symmetric interval measures distance from.
	Centre float64

	all, kept []float64
	count     int
	hasUnits  bool // the values are not studentised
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

// DrawsOf returns given values as draws, or nil if too few are finite.
func DrawsOf(values []float64) *Draws {
	d, _ := (&Draws{all: values, count: len(values), selector: &kernel.Selector{}}).Ready()
	return d
}

// Blank returns draws whose space the caller fills, and then reports by Reset.
func (b *Bootstrap) Blank(count int) (draws []Draws, space [][]float64) {
	for i := range count {
		draws = append(draws, newDraws(b))
		space = append(space, draws[i].all)
	}
	return draws, space
}

// ByDraw returns a value for each sample, which is not finite where that failed.
func (d *Draws) ByDraw() []float64 { return d.all[:d.count] }

// Reset says that there are new values.
func (d *Draws) Reset(centre float64) {
	d.Values = nil
	d.Centre = centre
	d.known = d.known[:0]
}

// noteCause records why a draw failed, if it did and is the first.
func (d *Draws) noteCause(draw int, err error) {
	if !fit.Finite(d.all[draw]) {
		d.Cause = cmp.Or(d.Cause, err)
	}
}

// clear makes every draw a failed one.
func (d *Draws) clear() {
	linalg.Fill(d.all, math.NaN())
	d.Reset(0)
}

// Ready returns the draws, once those that failed are set apart.
func (d *Draws) Ready() (*Draws, error) {
	if d.Values == nil {
		d.Values = d.all[:d.count]
		if !kernel.Finite(d.Values) {
			d.dropFailures()
		}
		d.Failed = d.count - len(d.Values)
	}
	if len(d.Values) < 2 {
		return nil, d.tooFew()
	}
	return d, nil
}

func (d *Draws) dropFailures() {
	d.kept = linalg.Resize(d.kept, d.count)[:0]
	for _, x := range d.Values {
		if fit.Finite(x) {
			d.kept = append(d.kept, x)
		}
	}
	d.Values = d.kept
}

func (d *Draws) tooFew() error {
	if d.Cause == nil {
		return ErrTooFew
	}
	// The cause is not wrapped, since a row of that sample is none of the data's.
	return fmt.Errorf("%w: %s", ErrTooFew, d.Cause.Error())
}

// nth returns an order statistic, counted from 0: of the draws, or for Both of their distances from the centre.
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
	value := d.selector.Nth(x, rank)
	d.known = append(d.known, orderStatistic{absolute: side == Both, rank: rank, value: value})
	return value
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

// extreme returns the count-th most extreme draw, signed to grow toward the side.
func (d *Draws) extreme(side Side, count int) float64 {
	if side == Low {
		return -d.nth(side, count-1)
	}
	return d.nth(side, len(d.Values)-count)
}

// Critical returns the ⌈αB⌉-th most extreme draw, signed to grow toward the side.
// A statistic beyond it has a P value below alpha. It is NaN if α(B + 1) < 1.
func (d *Draws) Critical(side Side, alpha float64) float64 {
	if Rank(len(d.Values)+1, alpha) < 1 {
		return math.NaN()
	}
	return d.extreme(side, d.criticalCount(alpha))
}

// Excess returns how far a statistic, signed likewise, is beyond Critical, or 0 for a tie.
func (d *Draws) Excess(side Side, alpha, statistic float64) float64 {
	critical := d.Critical(side, alpha)
	if math.Abs(statistic-critical) <= d.tieWidth(critical) {
		return 0
	}
	return statistic - critical
}

// PValue returns the share of the draws that are at least as extreme as a statistic, signed likewise.
func (d *Draws) PValue(side Side, statistic float64) float64 {
	x := d.Values
	lo, hi := statistic-d.tieWidth(statistic), math.Inf(1)
	switch side {
	case Low:
		lo, hi = -hi, -lo
	case Both:
		x = d.selector.Distances(x, d.Centre)
	}
	_, beyond := d.selector.Count(x, lo, hi)
	return float64(beyond) / float64(len(x))
}

// Interpolated is PValue made continuous: (m + (τ₊ − τ)/(τ₊ − τ₋))/(B + 1), where m draws are at least as extreme as τ,
// τ₊ is the least extreme of them, and τ₋ the next. Beyond the draws it is 0 or 1.
func (d *Draws) Interpolated(side Side, statistic float64) float64 {
	total := len(d.Values)
	m := int(math.Round(d.PValue(side, statistic) * float64(total)))
	if m == 0 || m == total {
		return float64(m / total)
	}
	above, below := d.extreme(side, m), d.extreme(side, m+1)
	return (float64(m) + max(above-statistic, 0)/(above-below)) / float64(total+1)
}

// Count returns the numbers of draws below x, and tied with it: within tie of the draws' spread, or a few
// roundings of x.
func (d *Draws) Count(x float64) (below, tied int) {
	spread := linalg.MaxAbs(d.selector.Distances(d.Values[:min(len(d.Values), kernel.Lanes)], x))
	slack := math.FMA(tie, spread, 1e-15*math.Abs(x))
	return d.selector.Count(d.Values, x-slack, x+slack)
}

// Covariance returns that of two quantities over the samples on which both succeeded.
func (d *Draws) Covariance(e *Draws) float64 {
	var x, y []float64
	for j := range d.count {
		if fit.Finite(d.all[j]) && fit.Finite(e.all[j]) {
			x, y = append(x, d.all[j]), append(y, e.all[j])
		}
	}
	if len(x) < 2 {
		return math.NaN()
	}
	meanX, meanY := linalg.Mean(x), linalg.Mean(y)
	sum := 0.0
	for j := range x {
		sum = math.FMA(x[j]-meanX, y[j]-meanY, sum)
	}
	return sum / float64(len(x)-1)
}

func (d *Draws) criticalCount(alpha float64) int { return int(math.Ceil(Rank(len(d.Values), alpha))) }

// tie is the relative difference within which two statistics count as equal.
// Those that are equal in theory differ by rounding when summed in another order.
const tie = 1e-11

// studentisedTie is wider, since the data's rounding counts in units of their spread,
// which may be far below their size.
const studentisedTie = 1e-8

// tieWidth also allows for the digits that a huge t statistic loses to cancellation in its variance.
func (d *Draws) tieWidth(x float64) float64 {
	x = min(math.Abs(x), 1e300)
	if d.hasUnits {
		return float64(x * tie)
	}
	return float64(x * math.FMA(4e-15, min(x*x, 1e12), studentisedTie))
}
