package derived

import (
	"errors"
	"math"
	"slices"
	"strings"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/stored/tally"
)

// A panel keeps each lag within its group.
type panel struct {
	group, period int // columns; the period is −1 if each group's rows are in order

	groups, periods []float64 // of the last sample, which the next one often has too
	dates           []int     // by row, from 1
	kept            []int
	sources         map[int][]int // by lag: the row that each kept one reads
}

// ReadPanel reads the key "panel", once a formula has asked for its columns. It reports whether the rows are
// a time series that may have no gap.
func (t *Table) ReadPanel(k *keys.Reader, d estimator.Design) (inOrder bool) {
	names := panelColumns(k, d)
	if len(names) > 2 {
		k.Fail("panel", "expected the column of groups, or a list of it and the column of periods")
	}
	if names == nil {
		return true
	}
	t.panel = &panel{group: d.Labels(k, "panel", names[0]), period: -1}
	if len(names) > 1 {
		t.panel.period = d.Column(k, "panel", names[1])
	}
	return len(names) == 1
}

func panelColumns(k *keys.Reader, d estimator.Design) []string {
	formula := k.Table.Get("formula")
	switch {
	case k.Has("panel") && k.Get("panel").Kind == keys.Bool && !k.Bool("panel", false):
		return nil
	case k.Has("panel"):
		return k.Texts("panel")
	case slices.Contains(d.Names(), "group") && slices.Contains(d.Names(), "period"):
		return []string{"group", "period"}
	case k.Table.Get("cluster") != nil || formula != nil && strings.Contains(formula.Text, "|"):
		k.Fail("panel", `missing: with clusters or effects, say where a lag ends, as in panel = ["firm", "year"]; `+
			"or panel = false if the rows are one series")
	}
	return nil
}

// IsPanel reports whether the lags stay within groups.
func (t *Table) IsPanel() bool { return t.panel != nil }

var errTwice = errors.New("a group of the panel has the same period twice")

// read finds the rows that have every lag and lead.
func (p *panel) read(data *sample.Sample, columns []*entry) error {
	groups, periods := data.Columns[p.group], []float64(nil)
	if p.period >= 0 {
		periods = data.Columns[p.period]
	}
	if slices.Equal(groups, p.groups) && slices.Equal(periods, p.periods) {
		return nil
	}
	p.groups, p.dates = nil, datesOf(groups, periods)
	type place struct {
		group float64
		date  int
	}
	rows := make(map[place]int, len(groups))
	for row, group := range groups {
		if _, taken := rows[place{group, p.dates[row]}]; taken {
			return tally.RowError{Err: errTwice, Row: row}
		}
		rows[place{group, p.dates[row]}] = row
	}
	lags := []int{0}
	for _, d := range columns {
		if d.Column != trend && !slices.Contains(lags, d.Lag) {
			lags = append(lags, d.Lag)
		}
	}
	p.sources = map[int][]int{}
	for row, group := range groups {
		lacks := func(lag int) bool {
			_, exists := rows[place{group, p.dates[row] - lag}]
			return !exists
		}
		if slices.ContainsFunc(lags, lacks) {
			continue
		}
		for _, lag := range lags {
			p.sources[lag] = append(p.sources[lag], rows[place{group, p.dates[row] - lag}])
		}
	}
	p.kept, p.groups, p.periods = p.sources[0], slices.Clone(groups), slices.Clone(periods)
	return nil
}

// unitOf is the least gap if every gap is a multiple of it. Otherwise it is the median, so months may be given as days.
func unitOf(gaps []float64) float64 {
	sorted := slices.Sorted(slices.Values(gaps))
	if len(sorted) == 0 {
		return 1
	}
	if slices.ContainsFunc(sorted, func(gap float64) bool { return math.Mod(gap, sorted[0]) != 0 }) {
		return sorted[(len(sorted)-1)/2]
	}
	return sorted[0]
}

// datesOf numbers the periods from 1. With no periods it numbers each group's rows.
func datesOf(groups, periods []float64) []int {
	dates, known := make([]int, len(groups)), map[float64]int{}
	if periods == nil {
		for row, group := range groups {
			known[group]++
			dates[row] = known[group]
		}
		return dates
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(periods)))
	gaps := make([]float64, len(distinct)-1)
	for i := range gaps {
		gaps[i] = distinct[i+1] - distinct[i]
	}
	known[distinct[0]] = 1
	unit := unitOf(gaps)
	for i, gap := range gaps {
		steps := min(math.Round(gap/unit), 1e9)
		known[distinct[i+1]] = known[distinct[i]] + max(int(steps), 1)
	}
	for row, period := range periods {
		dates[row] = known[period]
	}
	return dates
}

func (p *panel) shift(dst []float64, data *sample.Sample, s Shift) {
	if s.Column == trend {
		for i, row := range p.kept {
			dst[i] = float64(p.dates[row] - s.Lag)
		}
		return
	}
	for i, row := range p.sources[s.Lag] {
		dst[i] = data.Columns[s.Column][row]
	}
}
