// Package tally counts outcomes, in forms that merge exactly.
// The methods fill in an outcome, sim adds it to its cell, store saves the tallies, and report computes its
// measures from them.
package tally

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
)

// A Verdict says how an interval lies to the truth, or what a test decided.
type Verdict uint8

// The verdicts.
const (
	Failure   Verdict = iota
	Covers            // or, of a test, does not reject
	LiesBelow         // the interval lies below the truth
	LiesAbove
	Excludes // the truth is in a gap of the set, or the set is empty; of a test, rejects
)

// String returns the verdict's name in stored results.
func (v Verdict) String() string {
	return [...]string{"failed", "covered", "miss_low", "miss_high", "excluded"}[v]
}

// VerdictNamed inverts String.
func VerdictNamed(name string) (v Verdict) {
	for v = Excludes; v > Failure && v.String() != name; v-- {
	}
	return v
}

// An Outcome is what one method gave for one target and level on one sample.
// A number that does not apply is NaN.
type Outcome struct {
	Verdict                 Verdict
	Truth, Estimate, StdErr float64
	Lower, Upper, Length    float64 // a test's limits are its critical values
	RelativeWidth           float64 // of a path: its intervals' total length, over that of the pointwise Wald intervals
	Freedom                 float64 // the degrees of freedom of its critical value
	Bias                    float64 // as a bootstrap estimates it
	Explosive, Shrunk       float64 // shares of the draws
	Null, Statistic, PValue float64
	Iterations, FailedDraws int
	Reason                  string // of a failure
	Warnings                []string
	// Detail adds to the reason or the warnings what differs from sample to sample, and so is not tallied.
	Detail string
}

// A Row names what an outcome or a tally is about, within a cell.
type Row struct {
	Model  string  `json:"model,omitempty"` // if the spec labels its models
	Target string  `json:"target"`
	Method string  `json:"method"`
	Level  float64 `json:"level"`
	Test   bool    `json:"test,omitempty"`
	Path   bool    `json:"path,omitempty"` // of all the intervals along a range of horizons
}

// Name tells a row's method from those of the other models.
func (r Row) Name() string {
	if r.Model == "" {
		return r.Method
	}
	return r.Model + ": " + r.Method
}

// Fixed is the warning for a target that is a constant, such as a response at horizon 0.
const Fixed = "fixed by construction"

// Reset makes o an outcome with nothing known but the truth.
func (o *Outcome) Reset(truth float64) {
	nan := math.NaN()
	*o = Outcome{
		Truth: truth, Estimate: nan, StdErr: nan, Lower: nan, Upper: nan, Length: nan, RelativeWidth: nan,
		Freedom: nan, Bias: nan, Explosive: nan, Shrunk: nan, Null: nan, Statistic: nan, PValue: nan,
		Warnings: o.Warnings[:0],
	}
}

// Fail makes o a failure, which has no limits.
func (o *Outcome) Fail(reason string) {
	o.Verdict, o.Reason, o.Lower, o.Upper, o.Length = Failure, reason, math.NaN(), math.NaN(), math.NaN()
}

// A RowError is a failure that one row of the sample causes. Its text leaves the row out,
// so that failures can be grouped.
type RowError struct {
	Err error
	Row int // from 0, after the lags
}

func (e RowError) Error() string { return e.Err.Error() }
func (e RowError) Unwrap() error { return e.Err }

// FailWith is Fail for an error, which may name a row.
func (o *Outcome) FailWith(err error) {
	o.Fail(err.Error())
	if at, ok := errors.AsType[RowError](err); ok {
		o.Detail = fmt.Sprintf("see row %d of the sample", at.Row+1)
	}
}

// Notes lists the reason, the warnings and the detail.
func (o *Outcome) Notes() []string {
	notes := slices.Concat([]string{o.Reason}, o.Warnings, []string{o.Detail})
	return slices.DeleteFunc(notes, func(note string) bool { return note == "" })
}

// The starts of the reasons that show a fault in a part, and not bad luck in a sample.
const Panic, Breach = "panic: ", "fault: "

// Rescue, deferred, turns a panic in a researcher's own part into the failure of one replication.
func Rescue(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("%s%v", Panic, r)
	}
}

// Is reports whether two rows have the same model, target, method and level.
func (r Row) Is(s Row) bool {
	return r.Model == s.Model && r.Target == s.Target && r.Method == s.Method && r.Level == s.Level
}

var response = regexp.MustCompile(`^(c?o?irf\((?:[^()]*,\s*)?)(\d+)\)$`)

// Horizon splits a target such as "irf(2, 1, 5)" into "irf(2, 1, h)" and 5. Any other target has the horizon −1.
func (r Row) Horizon() (name string, horizon int) {
	m := response.FindStringSubmatch(r.Target)
	if m == nil {
		return r.Target, -1
	}
	horizon, _ = strconv.Atoi(m[2])
	return m[1] + "h)", horizon
}
