package datafile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"mcrun/internal/numeric/kernel"
)

var missingMarks = []string{"", ".", "NA", "N/A", "#N/A", "<NA>", "NaN", "null"}

func missing(field string) bool {
	matches := func(mark string) bool { return strings.EqualFold(mark, field) }
	return len(field) <= 4 && slices.ContainsFunc(missingMarks, matches)
}

// missingNumber adds the marks that could be labels: the World Bank's, Eurostat's, and Stata's .a to .z.
func missingNumber(field string) bool {
	stata := len(field) == 2 && field[0] == '.' && field[1] >= 'a' && field[1] <= 'z'
	return missing(field) || field == ".." || field == ":" || stata
}

// dropMissing leaves out the rows that lack a value: any on request, and those at the ends of a series.
func (t *Table) dropMissing(s *Selection, u Use) error {
	if !slices.ContainsFunc(s.Columns, func(c []float64) bool { return !kernel.Finite(c) }) {
		return nil
	}
	var whole, lacking []int
	for i := range t.places {
		if slices.ContainsFunc(s.Columns, func(c []float64) bool { return math.IsNaN(c[i]) }) {
			lacking = append(lacking, i)
		} else {
			whole = append(whole, i)
		}
	}
	if lacking == nil {
		return nil
	}
	where := t.describeMissing(s, lacking, u)
	switch {
	case whole == nil:
		return errors.New(where + ", which leaves no rows")
	case u.Series:
		first, last := whole[0], whole[len(whole)-1]
		gaps := slices.DeleteFunc(slices.Clone(lacking), func(i int) bool { return i < first || i > last })
		if len(gaps) > 0 {
			return fmt.Errorf("%s; rows are never dropped from a time series, except at its ends, "+
				"so fill or cut them in the file", t.describeMissing(s, gaps, u))
		}
		s.Notes = append(s.Notes, t.note("%s; the series was trimmed to %ss %d to %d",
			where, t.unit, t.places[first], t.places[last]))
	case u.Drop:
		s.Notes = append(s.Notes, t.note("%s; %d of %d rows were left out", where, len(lacking), len(t.places)))
	default:
		return fmt.Errorf("%s; %s leaves such rows out", where, u.HowToDrop)
	}
	for j, values := range s.Columns {
		s.Columns[j] = pick(values, whole)
	}
	return nil
}

// describeMissing names the columns that lack a value in some of these rows, and the rows' places.
func (t *Table) describeMissing(s *Selection, rows []int, u Use) string {
	var names []string
	var hint string
	for j, name := range s.Names {
		if !slices.ContainsFunc(rows, func(i int) bool { return math.IsNaN(s.Columns[j][i]) }) {
			continue
		}
		names = append(names, name)
		c := t.columns[t.headings[slices.Index(t.Names, name)].column]
		if slices.Contains(u.Labels, name) && slices.Contains(c.fields, "NA") && twoLetterCodes(c.fields) {
			hint = ` (if NA is a label, as for Namibia, write it in quotes: "NA")`
		}
	}
	return fmt.Sprintf("%s lacks a value on %s%s", strings.Join(names, " or "), t.list(pick(t.places, rows)), hint)
}

func pick[T int | float64](values []T, rows []int) []T {
	picked := make([]T, len(rows))
	for k, i := range rows {
		picked[k] = values[i]
	}
	return picked
}
