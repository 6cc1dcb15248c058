package methods

import (
	"errors"
	"fmt"
	"math"
	"time"

	"mcrun/dgp"
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/link"
	"mcrun/internal/stored/tally"
)

var errLimits = errors.New(tally.Breach + "the method gave no limits, or limits that cross")

func (s *suite) Apply(out []tally.Outcome, sample *dgp.Sample, truths []float64, seed uint64, replication int) {
	s.replication = boot.Replication{Seed: seed, Number: replication}
	for _, f := range s.fits {
		f.err = f.load(sample)
	}
	for i, slot := range s.slots() {
		if slot.members != nil {
			judgePath(&out[i], out, slot.members)
		} else if err := s.judge(&out[i], slot, truths); err != nil {
			out[i].FailWith(err)
		}
	}
}

func (s *suite) Time(seconds map[string]float64, sample *dgp.Sample, truths []float64) {
	var o tally.Outcome
	for _, e := range s.entries {
		start := time.Now()
		for _, f := range s.fits {
			if f == e.fit || f.parent == e.fit {
				f.err = f.load(sample)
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

func (f *sharedFit) load(sample *dgp.Sample) (err error) {
	defer tally.Rescue(&err)
	return f.Load(sample, true)
}

func (s *suite) judge(o *tally.Outcome, slot slot, truths []float64) (err error) {
	defer tally.Rescue(&err)
	f, target, nan := slot.fit, slot.target, math.NaN()
	o.Reset(nan)
	d := &s.decision
	*d = decision{Interval{Lower: nan, Upper: nan, Estimate: nan, StdErr: nan, bias: nan, explosive: nan, shrunk: nan, warnings: o.Warnings, pieces: d.pieces[:0]}, nan, nan}
	if target != fit.Joint {
		o.Truth, d.Estimate, d.StdErr = truths[target], f.Estimates[target], f.StdErrs[target]
	}
	if err = f.err; slot.about == allParameters { // the test needs no estimate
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
	if f.Identification != nil && slot.about != allParameters {
		var warning string
		warning, o.Detail = f.Identification.Warning()
		if warning != "" {
			d.Warn(warning)
		}
	}
	o.Estimate, o.StdErr, o.Bias, o.Explosive, o.Shrunk = d.Estimate, d.StdErr, d.bias, d.explosive, d.shrunk
	o.Iterations, o.FailedDraws, o.Warnings = d.Iterations, d.failedDraws, d.warnings
	return err
}

func (s *suite) judgeTest(o *tally.Outcome, slot slot, nulls []float64) (err error) {
	d := &s.decision
	if slot.nulls != nil {
		nulls = slot.nulls
	} else if slot.about == allParameters {
		nulls = s.paramTruths
	}
	if slot.target != fit.Joint {
		nulls, o.Null = nulls[slot.target:slot.target+1], nulls[slot.target]
	}
	if slot.target != fit.Joint && slot.fit.Targets.Fixed(slot.target) {
		if d.p = 0; d.Estimate == o.Null {
			d.p = 1
		}
		d.Warn(tally.Fixed)
	} else if err = slot.test.decide(d, slot.target, nulls, slot.level); err == nil && !(d.p >= 0) {
		err = errSingular
	}
	if o.Verdict = tally.Covers; err == nil {
		o.Statistic, o.PValue, o.Lower, o.Upper = d.statistic, d.p, d.Lower, d.Upper
	}
	if rejects(d.p, slot.level) {
		o.Verdict = tally.Excludes
	}
	return err
}

func (s *suite) judgeInterval(o *tally.Outcome, slot slot) (err error) {
	in, target, level, where := &s.decision.Interval, slot.target, slot.level, inside
	switch l, locates := slot.method.(locator); {
	case slot.fit.Targets.Fixed(target):
		in.Lower, in.Upper = in.Estimate, in.Estimate
		in.Warn(tally.Fixed)
		where = in.locate(o.Truth)
	case locates && !l.findsLimits() && s.mode == link.InExperiment:
		where, err = l.locate(in, target, level, o.Truth)
	default:
		if err = slot.method.Interval(in, target, level); err == nil && !in.Empty && !(in.Lower <= in.Upper) {
			err = errLimits
		}
		if where = in.locate(o.Truth); err == nil && locates && s.mode == link.OnData {
			s.lookBeyond(in, l, target, level)
		} else if err == nil && locates && where != inside {
			s.testAgain(in, l, target, level, o.Truth)
		}
	}
	o.Lower, o.Upper, o.Length = in.Lower, in.Upper, in.Upper-in.Lower
	o.Verdict = [...]tally.Verdict{tally.LiesAbove, tally.Covers, tally.LiesBelow}[where-below]
	for i := 1; i+1 < len(in.pieces); i += 2 { // each gap
		if in.pieces[i] < o.Truth && o.Truth < in.pieces[i+1] {
			o.Verdict = tally.Excludes
		}
		o.Length -= in.pieces[i+1] - in.pieces[i]
	}
	if s.mode == link.OnData && len(in.pieces) > 2 {
		in.Warn(fmt.Sprintf("the pieces start and end at %.6g", in.pieces))
	}
	if in.Empty {
		o.Verdict, o.Lower, o.Upper, o.Length = tally.Excludes, math.NaN(), math.NaN(), 0
	}
	return err
}

// locate allows a few units of rounding, so that a limit that equals the value in theory covers it.
func (in *Interval) locate(value float64) side {
	switch slack := float64(4e-15 * math.Abs(value)); {
	case value+slack < in.Lower:
		return below
	case value-slack > in.Upper:
		return above
	}
	return inside
}
