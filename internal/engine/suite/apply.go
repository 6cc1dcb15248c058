package suite

import (
	"fmt"
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/sample"
	"mcrun/internal/stored/tally"
)

// Apply fits a sample, and sets an outcome for each of the Rows. It takes those that a batch has found.
// The replication names the bootstraps' random numbers.
func (s *Suite) Apply(out []tally.Outcome, data *sample.Sample, r boot.Replication, found Lane) {
	s.Replicates(r)
	var fitted *Model
	for i, r := range s.layout() {
		if found.Outcome(&out[i], i) {
			continue
		}
		if r.members != nil {
			judgePath(&out[i], out, r)
			continue
		}
		if r.model != fitted {
			fitted = r.model
			fitted.fitAll(data)
		}
		if err := s.judge(&out[i], r); err != nil {
			out[i].FailWith(err)
		}
	}
}

// Labels lists the methods and tests.
func (s *Suite) Labels() (labels []string) {
	for _, m := range s.Models {
		for _, e := range m.entries {
			labels = append(labels, e.name())
		}
	}
	return labels
}

// ApplyAlone does the work of one method or test on a sample, as if it shared nothing, and keeps no result.
func (s *Suite) ApplyAlone(label string, data *sample.Sample, found Lane) {
	var o tally.Outcome
	fitted := false
	for i, r := range s.layout() {
		if r.name() != label || r.members != nil || found.Outcome(&o, i) {
			continue
		}
		for _, f := range r.model.Fits {
			if !fitted && (f == r.fit || f.Parent == r.fit) {
				f.Err = r.model.fitOne(f, data)
			}
		}
		fitted = true
		_ = s.judge(&o, r) // a failure takes time too
	}
}

// judge sets one outcome. An error, or a panic, makes it a failure.
func (s *Suite) judge(o *tally.Outcome, r row) (err error) {
	defer tally.Rescue(&err)
	f := r.fit
	target := r.target
	o.Reset(math.NaN())
	d := &s.decision
	d.Reset(o.Warnings)
	if target != fit.Joint {
		o.Truth = r.model.Truths[target]
		d.Estimate, d.StdErr = f.Estimates[target], f.StdErrs[target]
	}
	if target != fit.Joint && r.model.varying.has(target) && !fit.Finite(o.Truth) {
		return errTruth
	}
	needsEstimate := r.about != interval.AllParameters && !r.standsAlone
	if r.standsAlone && f.Err != nil {
		d.Estimate, d.StdErr = math.NaN(), math.NaN()
	}
	if f.Remote != nil && needsEstimate && f.Sample != nil {
		d.Warnings = append(d.Warnings, f.Remote.Warnings()...)
		o.Warnings = d.Warnings
	}
	if !needsEstimate && f.Sample == nil {
		return f.Err
	}
	if needsEstimate {
		if f.Err != nil {
			return f.Err
		}
		if err := f.Check(target); err != nil {
			return err
		}
	}
	if r.test != nil {
		err = s.judgeTest(o, r)
	} else {
		err = s.judgeInterval(o, r)
	}
	if f.Identification != nil && needsEstimate {
		var warning string
		warning, o.Detail = f.Identification.Warning()
		if warning != "" {
			d.Warn(warning)
		}
	}
	o.Estimate, o.StdErr = d.Estimate, d.StdErr
	o.Bias, o.Freedom = d.Bias, d.Freedom
	o.Explosive, o.Shrunk = d.Explosive, d.Shrunk
	o.Iterations = d.Iterations
	o.FailedDraws = d.FailedDraws
	o.Warnings = d.Warnings
	return err
}

func (s *Suite) judgeTest(o *tally.Outcome, r row) error {
	nulls := r.model.Truths
	if r.nulls != nil {
		nulls = r.nulls
	} else if r.about == interval.AllParameters {
		nulls = r.model.paramTruths
	}
	if r.target != fit.Joint {
		o.Null = nulls[r.target]
		nulls = nulls[r.target : r.target+1]
	}
	d := &s.decision
	err := decide(d, r, nulls)
	if err == nil {
		o.Statistic, o.PValue = d.Statistic, d.P
		o.Lower, o.Upper = d.Lower, d.Upper
	}
	o.Verdict = tally.Covers
	if rejects, _ := d.Verdict(r.level); rejects {
		o.Verdict = tally.Excludes
	}
	return err
}

// decide applies a row's test. A target that is fixed by construction needs none.
func decide(d *interval.Decision, r row, nulls []float64) error {
	if r.target != fit.Joint && r.fit.Targets.Fixed(r.target) {
		d.P = 0
		if d.Estimate == nulls[0] {
			d.P = 1
		}
		d.Warn(tally.Fixed)
		return nil
	}
	if err := r.test.Decide(d, r.target, nulls, r.level); err != nil {
		return err
	}
	if _, known := d.Verdict(r.level); !known {
		return interval.ErrSingular
	}
	return nil
}

// locate finds a row's interval, unless the method only tests the truth, and says where the truth lies.
func (s *Suite) locate(in *interval.Interval, r row, truth float64) (interval.Side, error) {
	if r.fit.Targets.Fixed(r.target) {
		in.Lower, in.Upper = in.Estimate, in.Estimate
		in.Warn(tally.Fixed)
		return in.SideOf(truth), nil
	}
	locator, locates := r.method.(interval.Locator)
	if locates && !locator.FindsLimits() && s.mode == setup.InExperiment {
		return locator.Locate(in, r.target, r.level, truth)
	}
	err := r.method.Interval(in, r.target, r.level)
	if err == nil && !in.Empty && !(in.Lower <= in.Upper) {
		err = interval.ErrLimits
	}
	where := in.SideOf(truth)
	if err != nil || !locates {
		return where, err
	}
	if s.mode == setup.OnData {
		s.lookBeyond(in, locator, r.target, r.level)
	} else if where != interval.Inside {
		s.testAgain(in, locator, r.target, r.level, truth)
	}
	return where, nil
}

func (s *Suite) judgeInterval(o *tally.Outcome, r row) error {
	in := &s.decision.Interval
	where, err := s.locate(in, r, o.Truth)
	o.Lower, o.Upper = in.Lower, in.Upper
	o.Length = in.Upper - in.Lower
	o.Verdict = verdictFor(where)
	for i := 1; i+1 < len(in.Pieces); i += 2 { // each gap
		if in.Pieces[i] < o.Truth && o.Truth < in.Pieces[i+1] {
			o.Verdict = tally.Excludes
		}
		o.Length -= in.Pieces[i+1] - in.Pieces[i]
	}
	if s.mode == setup.OnData && len(in.Pieces) > 2 {
		in.Warn(fmt.Sprintf("the pieces start and end at %.6g", in.Pieces))
	}
	if in.Empty {
		o.Verdict = tally.Excludes
		o.Lower, o.Upper = math.NaN(), math.NaN()
		o.Length = 0
	}
	return err
}

// verdictFor takes how the truth lies, and says how the interval does.
func verdictFor(where interval.Side) tally.Verdict {
	switch where {
	case interval.Below:
		return tally.LiesAbove
	case interval.Above:
		return tally.LiesBelow
	}
	return tally.Covers
}
