package report

import (
	"iter"
	"math"
	"slices"

	"mcrun/internal/display/table"
	"mcrun/internal/stored/tally"
)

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
	m.source, m.Published = p, p.Value
	if p.Measure == "covered" {
		published /= theirs
		if m.Name == "covered" {
			ours /= n
			m.Published = p.Value * n / theirs
		} else {
			m.Published = published
		}
	}
	// The variance of one replication, on each side. Unless it is a share's, it is taken to be the same on both.
	se := share(math.Round(ours*n), n).mcse
	ourVariance, theirVariance := se*se*n, published*(1-published)
	if p.Measure != "covered" && !slices.Contains(shares, p.Measure) {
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
	if p.Measure == "median_length" && !math.IsInf(ours, 1) {
		tolerance += float64(ours * tally.Fine.Width())
	}
	if p.Digits >= 0 {
		tolerance += 0.5 / math.Pow10(p.Digits)
	}
	m.Verdict = differs
	if math.Abs(ours-published) <= tolerance {
		m.Verdict = agrees
	}
}

// Published yields each measure for which the spec gives a published value.
func (r *Results) Published() iter.Seq[Measure] {
	return func(yield func(Measure) bool) {
		for _, p := range r.plan.Published {
			if r.run.Cells[p.Cell].Rows == nil {
				continue
			}
			m := r.named(p.Cell, p.Row, p.Measure)
			m.Cell = r.cellValues(p.Cell)
			if !yield(m) {
				return
			}
		}
	}
}

// publishedAt returns a row's places that have a published value.
func (r *Results) publishedAt(row place) (places []place) {
	names := table.Each(measures, func(m measure) string { return m.name })
	for _, name := range append(names, r.publishedQuantiles[row]...) {
		if p := (place{row.cell, row.row, name}); r.published[p] != nil {
			places = append(places, p)
		}
	}
	return places
}

func (r *Results) publishedTable(all []place) table.Table {
	var places []place
	for _, p := range all {
		places = append(places, r.publishedAt(p)...)
	}
	dims := varying(r.dimensions(), slices.Concat(all, places))
	t := stub(dims)
	t.Caption = "Beside the published values"
	t.Columns = append(t.Columns,
		table.Column{Head: "mcrun", Numeric: true},
		table.Column{Head: "publ.", Numeric: true},
		table.Column{Head: "verdict"},
	)
	for _, p := range places {
		m := r.at(p)
		ours, theirs := table.Fixed(m.Value, 4), table.Fixed(m.Published, m.source.Digits)
		if m.Name == "covered" {
			ours, theirs = table.Fixed(m.Value, 0), table.Fixed(m.Published, 0)
		}
		t.Rows = append(t.Rows, append(stubRow(dims, p), ours, theirs, m.Verdict))
	}
	return t
}
