package report

import "math"

// The verdicts.
const agrees, differs = "agrees", "differs"

// compare gives a measure its published value and verdict. The two agree when
// they differ by at most 3.5 standard errors of the difference, plus half the last printed digit.
func (r *Results) compare(m *Measure) {
	p := r.published[m.place]
	if p == nil && m.Name == "coverage" { // a published count is a coverage too
		p = r.published[place{m.cell, m.row, "covered"}]
	}
	if p == nil {
		return
	}
	m.Note = p.Note
	n, theirs := float64(m.Replications), float64(p.Replications)
	ours, published := m.Value, p.Value
	if m.source, m.Published = p, p.Value; p.Measure == "covered" {
		if published /= theirs; m.Name == "covered" {
			ours /= n
			m.Published = p.Value * n / theirs
		} else {
			m.Published = published
		}
	}
	// The variance of one replication, on each side. A length's is taken to be the same on both.
	se := share(math.Round(ours*n), n).mcse
	ourVariance, theirVariance := se*se*n, published*(1-published)
	if p.Measure == "mean_length" || p.Measure == "median_length" {
		ourVariance = m.MCSE * m.MCSE * n
		theirVariance = ourVariance
	}
	variance := ourVariance / n
	if theirs > 0 {
		variance += theirVariance / theirs
	} else { // an exact value
		variance = theirVariance / n
	}
	tolerance := float64(3.5 * math.Sqrt(variance))
	if p.Digits >= 0 {
		tolerance += 0.5 / math.Pow10(p.Digits)
	}
	if m.Verdict = differs; math.Abs(ours-published) <= tolerance {
		m.Verdict = agrees
	}
}
