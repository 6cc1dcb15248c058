package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/jedib0t/go-pretty/v6/text"

	"mcrun/internal/display/table"
)

// shown returns a place for each number of a pivot table.
func (r *Results) shown(places []place, measures []string) (shown []place) {
	for _, name := range measures {
		shown = append(shown, r.having(places, name)...)
	}
	if measures != nil {
		return shown
	}
	intervals, tests := r.splitTests(places)
	shown = slices.Concat(
		r.having(intervals, "coverage"),
		r.having(intervals, jointCoverage),
		r.having(tests, "rejection"),
		r.having(tests, adjustedPower),
		r.having(intervals, "mean_length"),
		r.having(intervals, "mean_width"),
	)
	for _, name := range []string{"unbounded", "failure_rate", "explosive_draws", "shrunk_draws"} {
		list := r.having(places, name)
		if slices.ContainsFunc(list, func(p place) bool { return r.at(p).Value >= 0.0005 }) {
			shown = append(shown, list...)
		}
	}
	return shown
}

// pivot lays measures out as journals do. Whatever varies and is not named
// goes to the rows, so that nothing is averaged; each measure has its own table.
func (r *Results) pivot(places []place, o Options) (tables []table.Table, err error) {
	dims := r.dimensions()
	isQuantile := func(name string) bool { return strings.HasPrefix(name, quantilePrefix) }
	if o.Columns == nil && slices.ContainsFunc(o.Measures, isQuantile) && !slices.Contains(o.Rows, "measure") {
		o.Columns = []string{"measure"}
	} else if o.Columns == nil && !slices.Contains(o.Rows, "method") {
		o.Columns = []string{"method"}
	} else if o.Columns == nil && !slices.Contains(o.Rows, "measure") {
		o.Columns = []string{"measure"}
	}
	if o.Format == "csv" && !slices.Contains(slices.Concat(o.Rows, o.Columns), "measure") {
		o.Rows = append([]string{"measure"}, o.Rows...)
	}
	named, err := find(dims, slices.Concat(o.Rows, o.Columns)...)
	if err != nil {
		return nil, fmt.Errorf("rows and columns: %w", err)
	}
	shown, rest := r.shown(places, o.Measures), without(dims, names(named)...)
	if shown == nil {
		return nil, fmt.Errorf("these results have no %s", cmp.Or(strings.Join(o.Measures, " or "), "replications yet"))
	}
	groups, apart := [][]place{shown}, slices.Contains(names(rest), "measure")
	if apart {
		groups = groupBy(shown, byMeasure)
	}
	for _, g := range groups {
		side := slices.Concat(named[:len(o.Rows)], varying(without(rest, "measure"), places))
		t := r.cross(g, side, named[len(o.Rows):], o)
		if apart {
			t.Caption = r.caption(g)
		}
		tables = append(tables, t)
	}
	return tables, nil
}

func (r *Results) caption(places []place) string {
	name, worst := strings.ReplaceAll(places[0].measure, "_", " "), 0.0
	for _, p := range places {
		if se := r.at(p).MCSE; se > worst {
			worst = se
		}
	}
	if name == "rejection" && !slices.ContainsFunc(places, func(p place) bool { return !r.at(p).nullIsFalse }) {
		name = power
	}
	name = strings.NewReplacer("rmse", "RMSE", " se", " standard error").Replace(name)
	if worst > 0 {
		name += " (Monte Carlo standard errors at most " + table.Significant(worst, 2) + ")"
	}
	return strings.ToUpper(name[:1]) + name[1:]
}

func stub(dims []dimension) table.Table {
	t := table.Table{Stub: len(dims)}
	for _, d := range dims {
		t.Columns = append(t.Columns, table.Column{Head: d.name})
	}
	return t
}

func stubRow(dims []dimension, p place) []string {
	return table.Each(dims, func(d dimension) string { return d.of(p) })
}

func (r *Results) cross(places []place, rows, columns []dimension, o Options) table.Table {
	t, position := stub(rows), map[place]int{}
	for j, g := range groupBy(places, columns...) {
		head := table.Each(columns, func(d dimension) string { return foldHead(d.label(g[0])) })
		t.Columns = append(t.Columns, table.Column{Head: cmp.Or(strings.Join(head, ",\n"), "value"), Numeric: true})
		for _, p := range g {
			position[p] = len(rows) + j
		}
	}
	for _, g := range groupBy(places, rows...) {
		row := append(stubRow(rows, g[0]), make([]string, len(t.Columns)-len(rows))...)
		for _, p := range g {
			row[position[p]] = r.show(r.at(p), o)
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

// foldHead breaks a label between words, to keep its column narrow.
func foldHead(label string) string {
	var lines []string
	for word := range strings.FieldsSeq(table.Plain(label)) {
		last := len(lines) - 1
		if last >= 0 && (text.StringWidth(lines[last]+word) < 12 || strings.HasSuffix(lines[last], "-")) {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n")
}

// show writes a number: a share to 3 decimals and anything else to 4 significant digits, unless digits are asked for.
func (r *Results) show(m Measure, o Options) string {
	format := func(x float64) string { return table.Significant(x, 4) }
	switch {
	case m.Name == "covered" || m.Name == "bounded":
		format = func(x float64) string { return table.Fixed(x, 0) }
	case o.Digits > 0 || slices.Contains(shares, m.Name):
		format = func(x float64) string { return table.Fixed(x, cmp.Or(o.Digits, 3)) }
	case o.Format == "csv":
		format = table.Exact
	}
	s := format(m.Value)
	if o.StdErrs && !math.IsNaN(m.MCSE) {
		s += " (" + format(m.MCSE) + ")"
	}
	if o.Format == "csv" {
		return s
	}
	return s + r.mark(m)
}

const markNote = table.Mark + " Significantly off nominal, which lies outside the 95% Wilson interval."

func (r *Results) mark(m Measure) string {
	if m.Name != "coverage" && m.Name != "rejection" || math.IsNaN(m.Value) || m.nullIsFalse {
		return ""
	} else if low, high := m.wilson(); nominal(m) < low || nominal(m) > high {
		return table.Mark
	}
	return ""
}

func (m Measure) wilson() (low, high float64) { return wilson(m.Value, float64(m.Replications)) }

func nominal(m Measure) float64 {
	if m.Name == "rejection" || m.Name == adjustedPower {
		return 1 - m.Level
	}
	return m.Level
}
