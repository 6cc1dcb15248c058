package suite

import (
	"math"

	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/stored/tally"
)

// A path sums the intervals along a range. Those that are fixed by construction have no width, and do not count.
type path struct {
	verdict                 tally.Verdict
	lengths, stdErrs, count float64
}

func (p *path) add(verdict tally.Verdict, length, stdErr float64, fixed bool) {
	if verdict != tally.Covers {
		p.verdict = tally.Excludes
	}
	if !fixed {
		p.lengths, p.stdErrs, p.count = p.lengths+length, p.stdErrs+stdErr, p.count+1
	}
}

// widths returns the mean length, and its ratio to that of θ̂ ± z·se.
func (p *path) widths(z float64) (mean, relative float64) {
	return p.lengths / p.count, p.lengths / (2 * z * p.stdErrs)
}

// isFixed takes the place of a member in its path.
func (r row) isFixed(member int) bool {
	return r.fit.Targets.Fixed(r.model.Written[r.target].First + member)
}

func (r row) z() float64 { return fmath.NormalQuantile((1 + r.level) / 2) }

// judgePath gives a path the verdict of all its intervals together.
func judgePath(o *tally.Outcome, out []tally.Outcome, r row) {
	o.Reset(math.NaN())
	p := path{verdict: tally.Covers}
	for member, i := range r.members {
		if out[i].Verdict == tally.Failure {
			o.Fail(out[i].Reason)
			return
		}
		p.add(out[i].Verdict, out[i].Length, out[i].StdErr, r.isFixed(member))
	}
	o.Verdict = p.verdict
	o.Length, o.RelativeWidth = p.widths(r.z())
}

// judgePaths is judgePath for the lanes in which every member has an outcome.
func (b *Batch) judgePaths(out *tally.Batch, r row) {
	if out.Widths == nil {
		out.Widths, out.RelativeWidths = make([]float64, kernel.Lanes), make([]float64, kernel.Lanes)
	}
	z := r.z()
	for l := range out.Verdicts {
		p := path{verdict: tally.Covers}
		for member, i := range r.members {
			in := &b.Rows[i]
			if in.Verdicts[l] == tally.Failure {
				p.verdict = tally.Failure
				break
			}
			stdErr := math.NaN()
			if in.StdErrs != nil {
				stdErr = in.StdErrs[l]
			}
			p.add(in.Verdicts[l], in.Uppers[l]-in.Lowers[l], stdErr, r.isFixed(member))
		}
		out.Verdicts[l] = p.verdict
		out.Widths[l], out.RelativeWidths[l] = p.widths(z)
	}
}
