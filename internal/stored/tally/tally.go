package tally

import (
	"math"
	"slices"
	"strings"

	"mcrun/internal/numeric/exact"
)

// The counts of a tally.
const (
	Replications = iota
	Covered
	MissLow
	MissHigh
	Excluded
	Failed
	Bounded
	Unbounded
	Estimates
	StdErrs
	Iterations
	FailedDraws
	Biases
	Corrections
	// Format 1 has none of the rest.
	SummedStdErrs
	Freedoms
	RelativeWidths
)

// CountNames are the counts' columns in stored results.
var CountNames = [...]string{
	"replications", "covered", "miss_low", "miss_high", "excluded", "failed", "bounded", "unbounded",
	"estimates", "std_errs", "iterations", "failed_draws", "biases", "corrections", "summed_std_errs", "dfs",
	"relative_widths",
}

// The sums of a tally. An error is the estimate less the truth; a variance is a squared standard error.
const (
	Length = iota
	Length2
	Error
	Error2
	Error3
	Error4
	Variance
	Variance2
	Bias
	Bias2
	Explosive
	Explosive2
	Shrunk
	Shrunk2
	// Format 1 has none of the rest.
	StdErr
	Freedom
	Freedom2
	RelativeWidth
	RelativeWidth2
)

// SumNames are the sums' columns in stored results.
var SumNames = [...]string{
	"sum_length", "sum_length2", "sum_error", "sum_error2", "sum_error3", "sum_error4", "sum_variance", "sum_variance2",
	"sum_bias", "sum_bias2", "sum_explosive", "sum_explosive2", "sum_shrunk", "sum_shrunk2",
	"sum_se", "sum_df", "sum_df2", "sum_relative_width", "sum_relative_width2",
}

// The histograms of a tally.
const (
	Lengths = iota // of the bounded intervals
	PValues
	Lowers // the limits less the truth, in coarse bins
	Uppers
	Statistics // of a test, in the finest bins
)

// HistogramNames are the histograms' columns in stored results.
var HistogramNames = [...]string{
	"length_histogram",
	"p_value_histogram",
	"lower_histogram",
	"upper_histogram",
	"statistic_histogram",
}

// A Tally summarises the outcomes of one row. Its zero value is empty.
type Tally struct {
	Counts             [len(CountNames)]int64
	Sums               [len(SumNames)]exact.Sum
	Histograms         [len(HistogramNames)]Histogram
	Failures, Warnings Events
	// MissedWith counts, for each other method of the same target and level, the replications in which neither covered.
	MissedWith map[string]int64
}

func (t *Tally) missedWith(method string, n int64) {
	if t.MissedWith == nil {
		t.MissedWith = map[string]int64{}
	}
	t.MissedWith[method] += n
}

var verdictCounters = [...]int{
	Failure: Failed, Covers: Covered, LiesBelow: MissLow, LiesAbove: MissHigh, Excludes: Excluded,
}

// Add counts the outcome of a replication.
func (t *Tally) Add(o *Outcome, replication int) {
	t.Counts[Replications]++
	t.Counts[verdictCounters[o.Verdict]]++
	t.Counts[Iterations] += int64(o.Iterations)
	t.Counts[FailedDraws] += int64(o.FailedDraws)
	for _, warning := range o.Warnings {
		t.Warnings.add(warning, 1, replication)
	}
	if o.Verdict == Failure {
		t.Failures.add(o.Reason, 1, replication)
		return
	}
	if math.IsInf(o.Length, 1) {
		t.Counts[Unbounded]++
	} else if o.Length >= 0 {
		t.Counts[Bounded]++
		t.addPowers(Length, 2, o.Length)
		t.Histograms[Lengths].Add(o.Length, Fine)
	}
	if lower, upper := o.Lower-o.Truth, o.Upper-o.Truth; o.Length >= 0 && lower <= upper {
		t.Histograms[Lowers].Add(lower, Coarse)
		t.Histograms[Uppers].Add(upper, Coarse)
	}
	if e := o.Estimate - o.Truth; !math.IsNaN(e) {
		t.Counts[Estimates]++
		t.addPowers(Error, 4, e)
	}
	if !math.IsNaN(o.Bias) {
		t.Counts[Biases]++
		t.addPowers(Bias, 2, o.Bias)
	}
	if o.Explosive >= 0 {
		t.Counts[Corrections]++
		t.addPowers(Explosive, 2, o.Explosive)
		t.addPowers(Shrunk, 2, o.Shrunk)
	}
	if o.PValue >= 0 {
		t.Histograms[PValues].Add(o.PValue, Fine)
	}
	if !math.IsNaN(o.Statistic) {
		t.Histograms[Statistics].Add(o.Statistic, Finest)
	}
	if o.StdErr >= 0 {
		t.Counts[StdErrs]++
		t.addPowers(Variance, 2, o.StdErr*o.StdErr)
		t.Counts[SummedStdErrs]++
		t.Sums[StdErr].Add(o.StdErr)
	}
	if o.RelativeWidth > 0 && !math.IsInf(o.RelativeWidth, 1) {
		t.Counts[RelativeWidths]++
		t.addPowers(RelativeWidth, 2, o.RelativeWidth)
	}
	if o.Freedom > 0 {
		t.Counts[Freedoms]++
		t.addPowers(Freedom, 2, o.Freedom)
	}
}

func (t *Tally) addPowers(first, count int, x float64) {
	for i, power := 0, x; i < count; i, power = i+1, power*x {
		t.Sums[first+i].Add(power)
	}
}

// Merge adds the outcomes of other replications.
func (t *Tally) Merge(u *Tally) {
	for i, n := range u.Counts {
		t.Counts[i] += n
	}
	for i := range t.Sums {
		t.Sums[i].Merge(&u.Sums[i])
	}
	for i := range t.Histograms {
		t.Histograms[i].Merge(&u.Histograms[i])
	}
	for method, n := range u.MissedWith {
		t.missedWith(method, n)
	}
	t.Failures.merge(u.Failures)
	t.Warnings.merge(u.Warnings)
}

// An Event is a failure or a warning, how often it came, and the first replications that had it.
type Event struct {
	Reason string `json:"reason"`
	Count  int64  `json:"count"`
	First  []int  `json:"first"`
}

// Events are in the order of their reasons.
type Events []Event

// examples is the number of replications that an event remembers.
const examples = 5

func (e *Events) add(reason string, count int64, replications ...int) {
	byReason := func(x Event, reason string) int { return strings.Compare(x.Reason, reason) }
	i, found := slices.BinarySearchFunc(*e, reason, byReason)
	if !found {
		*e = slices.Insert(*e, i, Event{Reason: reason})
	}
	x := &(*e)[i]
	x.Count, x.First = x.Count+count, append(x.First, replications...)
	slices.Sort(x.First)
	x.First = x.First[:min(len(x.First), examples)]
}

func (e *Events) merge(other Events) {
	for _, x := range other {
		e.add(x.Reason, x.Count, x.First...)
	}
}
