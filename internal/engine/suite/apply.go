package suite

import (
	"fmt"
	"math"
	"time"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/sample"
	"mcrun/internal/stored/tally"
)

func (s *Suite) Apply(out []tally.Outcome, data *sample.Sample, truths []float64, seed uint64, replication int) {
	s.Replication = boot.Replication{Seed: seed, Number: replication}
	for _, f := range s.Fits {
		f.Err = f.FitSample(data)
	}
	for i, slot := range s.slots() {
		if slot.members != nil {
			judgePath(&out[i], out, slot.members)
		} else if err := s.judge(&out[i], slot, truths); err != nil {
			out[i].FailWith(err)
		}
	}
}

func (s *Suite) Time(seconds map[string]float64, data *sample.Sample, truths []float64) {
	var o tally.Outcome
	for _, e := range s.entries {
		start := time.Now()
		for _, f := range s.Fits {
			if f == e.fit || f.Parent == e.fit {
				f.Err = f.FitSample(data)
			}
		}
		for _, slot := range s.slots() {
			if slot.entry == e && slot.members == nil {
				_ = s.judge(&o, slot, truths) // a failure takes time too
			}
		}
		seconds[e.label] += time.Since(start).Seconds()
	}
}

func (s *Suite) judge(o *tally.Outcome, slot slot, truths []float64) (err error) {
	defer tally.Rescue(&err)
	f, target := slot.fit, slot.target
	o.Reset(math.NaN())
	d := &s.decision
	d.Reset(o.Warnings)
	if target != fit.Joint {
		o.Truth, d.Estimate, d.StdErr = truths[target], f.Estimates[target], f.StdErrs[target]
	}
	if err = f.Err; slot.about == interval.AllParameters { // the test needs no estimate
		err = nil
	} else if err == nil {
		err = f.Check(target)
	}
	switch {
	case err != nil:
		return err
	case slot.test != nil:
		err = s.judgeTest(o, slot, truths)
	default:
		err = s.judgeInterval(o, slot)
	}
	if f.Identification != nil && slot.about != interval.AllParameters {
		var warning string
		warning, o.Detail = f.Identification.Warning()
		if warning != "" {
			d.Warn(warning)
		}
	}
	o.Estimate, o.StdErr, o.Bias, o.Explosive, o.Shrunk = d.Estimate, d.StdErr, d.Bias, d.Explosive, d.Shrunk
	o.Iterations, o.FailedDraws, o.Warnings = d.Iterations, d.FailedDraws, d.Warnings
	return err
}

func (s *Suite) judgeTest(o *tally.Outcome, slot slot, nulls []float64) (err error) {
	d := &s.decision
	if slot.nulls != nil {
		nulls = slot.nulls
	} else if slot.about == interval.AllParameters {
		nulls = s.paramTruths
	}
	if slot.target != fit.Joint {
		nulls, o.Null = nulls[slot.target:slot.target+1], nulls[slot.target]
	}
	if slot.target != fit.Joint && slot.fit.Targets.Fixed(slot.target) {
		if d.P = 0; d.Estimate == o.Null {
			d.P = 1
		}
		d.Warn(tally.Fixed)
	} else if err = slot.test.Decide(d, slot.target, nulls, slot.level); err == nil && !(d.P >= 0) {
		err = interval.ErrSingular
	}
	if o.Verdict = tally.Covers; err == nil {
		o.Statistic, o.PValue, o.Lower, o.Upper = d.Statistic, d.P, d.Lower, d.Upper
	}
	if interval.Rejects(d.P, slot.level) {
		o.Verdict = tally.Excludes
	}
	return err
}

func (s *Suite) judgeInterval(o *tally.Outcome, slot slot) (err error) {
	in, target, level, where := &s.decision.Interval, slot.target, slot.level, interval.Inside
	switch l, locates := slot.method.(interval.Locator); {
	case slot.fit.Targets.Fixed(target):
		in.Lower, in.Upper = in.Estimate, in.Estimate
		in.Warn(tally.Fixed)
		where = in.SideOf(o.Truth)
	case locates && !l.FindsLimits() && s.Mode == setup.InExperiment:
		where, err = l.Locate(in, target, level, o.Truth)
	default:
		if err = slot.method.Interval(in, target, level); err == nil && !in.Empty && !(in.Lower <= in.Upper) {
			err = interval.ErrLimits
		}
		if where = in.SideOf(o.Truth); err == nil && locates && s.Mode == setup.OnData {
			s.lookBeyond(in, l, target, level)
		} else if err == nil && locates && where != interval.Inside {
			s.testAgain(in, l, target, level, o.Truth)
		}
	}
	o.Lower, o.Upper, o.Length = in.Lower, in.Upper, in.Upper-in.Lower
	o.Verdict = [...]tally.Verdict{tally.LiesAbove, tally.Covers, tally.LiesBelow}[where-interval.Below]
	for i := 1; i+1 < len(in.Pieces); i += 2 { // each gap
		if in.Pieces[i] < o.Truth && o.Truth < in.Pieces[i+1] {
			o.Verdict = tally.Excludes
		}
		o.Length -= in.Pieces[i+1] - in.Pieces[i]
	}
	if s.Mode == setup.OnData && len(in.Pieces) > 2 {
		in.Warn(fmt.Sprintf("the pieces start and end at %.6g", in.Pieces))
	}
	if in.Empty {
		o.Verdict, o.Lower, o.Upper, o.Length = tally.Excludes, math.NaN(), math.NaN(), 0
	}
	return err
}

// judgePath gives a path the verdict of all its intervals together.
func judgePath(o *tally.Outcome, out []tally.Outcome, members []int) {
	o.Reset(math.NaN())
	o.Verdict = tally.Covers
	for _, i := range members {
		if out[i].Verdict == tally.Failure {
			o.Fail(out[i].Reason)
			return
		} else if out[i].Verdict != tally.Covers {
			o.Verdict = tally.Excludes
		}
	}
}
