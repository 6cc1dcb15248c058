package methods

import (
	"errors"
	"math"
	"time"

	"mcrun/dgp"
	"mcrun/internal/tally"
	"mcrun/methods/internal/boot"
)

var errLimits = errors.New(tally.Breach + "the method gave no limits, or limits that cross")

// Apply runs every method on a sample, and judges it against each target's truth.
func (s *Suite) Apply(out []tally.Outcome, sample *dgp.Sample, truths []float64, seed uint64, replication int) {
	s.replication = boot.Replication{Seed: seed, Number: replication}
	for _, f := range s.fits {
		f.err = f.load(sample)
	}
	for target, truth := range truths {
		for _, e := range s.entries {
			for _, level := range s.plan.Levels {
				o := &out[0]
				o.Reset(truth)
				if err := s.judge(o, e, target, level); err != nil {
					o.Fail(err.Error())
				}
				out = out[1:]
			}
		}
	}
}

func (f *sharedFit) load(sample *dgp.Sample) (err error) {
	defer tally.Rescue(&err)
	return f.Load(sample, true)
}

func (s *Suite) judge(o *tally.Outcome, e *entry, target int, level float64) (err error) {
	defer tally.Rescue(&err)
	f := e.fit
	if f.err != nil {
		return f.err
	}
	if err := f.Check(target); err != nil {
		return err
	}
	in := &s.interval
	*in = Interval{Lower: math.NaN(), Upper: math.NaN(), Estimate: f.Estimates[target], StdErr: f.StdErrs[target], warnings: o.Warnings}
	where := inside
	l, locates := e.method.(locator)
	switch {
	case f.Targets.Fixed(target):
		in.Lower, in.Upper = in.Estimate, in.Estimate
		in.Warn(tally.Fixed)
		where = in.locate(o.Truth)
	case locates && !l.findsLimits() && s.mode == InExperiment:
		where, err = l.locate(in, target, level, o.Truth)
	default:
		if err = e.method.Interval(in, target, level); err == nil && !in.Empty && !(in.Lower <= in.Upper) {
			err = errLimits
		}
		if where = in.locate(o.Truth); err == nil && locates && s.mode == OnData {
			s.lookBeyond(in, l, target, level)
		} else if err == nil && locates && where != inside {
			s.testAgain(in, l, target, level, o.Truth)
		}
	}
	o.Estimate, o.StdErr, o.Lower, o.Upper, o.Length = in.Estimate, in.StdErr, in.Lower, in.Upper, in.Upper-in.Lower
	o.Iterations, o.FailedDraws, o.Warnings = in.Iterations, in.failedDraws, in.warnings
	o.Verdict = [...]tally.Verdict{tally.LiesAbove, tally.Covers, tally.LiesBelow}[where-below]
	if in.Empty && err == nil {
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

// Time adds to each label the seconds that its method takes alone on the sample last applied, the fit included.
func (s *Suite) Time(seconds map[string]float64, sample *dgp.Sample, truths []float64) {
	var o tally.Outcome
	for _, e := range s.entries {
		start := time.Now()
		e.fit.err = e.fit.load(sample)
		for target, truth := range truths {
			for _, level := range s.plan.Levels {
				o.Reset(truth)
				_ = s.judge(&o, e, target, level) // a failure takes time too
			}
		}
		seconds[e.label] += time.Since(start).Seconds()
	}
}
