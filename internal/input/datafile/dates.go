package datafile

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"mcrun/internal/numeric/kernel"
)

const secondsPerDay = 86_400

// localDate is a date whose day and month could be in either order.
var localDate = regexp.MustCompile(`^\d{1,4}[/.-]\d{1,2}[/.-]\d{2,4}\b`)

// days is the time in days since 1970 of a count of ticks.
func days(ticks, ticksPerSecond int64) float64 {
	perDay := ticksPerSecond * secondsPerDay
	return float64(ticks/perDay) + float64(ticks%perDay)/float64(perDay)
}

// parseDate reads an ISO 8601 date, with or without a time, as days since 1970. A time with no zone is in UTC.
func parseDate(field string) (float64, bool) {
	if len(field) < len(time.DateOnly) || field[4] != '-' {
		return 0, false
	}
	field = strings.Replace(field, " ", "T", 1)
	for _, layout := range []string{time.DateOnly, "2006-01-02T15:04:05", time.RFC3339, "2006-01-02T15:04"} {
		if t, err := time.Parse(layout, field); err == nil {
			return days(t.UnixMicro(), 1e6), true
		}
	}
	return 0, false
}

func isDate(field string) bool {
	_, ok := parseDate(field)
	return ok
}

// dates parses fields that are all dates or missing.
func dates(fields []string) (values []float64, ok bool) {
	for _, field := range fields {
		x, ok := parseDate(field)
		if !ok && !missingNumber(field) {
			return nil, false
		}
		if !ok {
			x = math.NaN()
		}
		values = append(values, x)
	}
	return values, true
}

// checkDates has a note for a column of dates that runs backward, or that skips a week or more among even steps.
func (t *Table) checkDates() (notes []string) {
	for j, name := range t.Names {
		days := t.columns[t.headings[j].column].days()
		if len(days) < 3 || !kernel.Finite(days) {
			continue
		}
		gaps := make([]float64, len(days)-1)
		for i := range gaps {
			gaps[i] = days[i+1] - days[i]
		}
		sorted := slices.Sorted(slices.Values(gaps))
		usual, longest := sorted[len(gaps)/2], sorted[len(gaps)-1]
		switch {
		case longest < 0:
			notes = append(notes, t.note("the dates in %q fall, so every lag is a lead; sort the file oldest first", name))
		case sorted[0] >= 7 && longest > 1.5*usual:
			notes = append(notes, t.note("the dates in %q skip a period before %s %d, and the rows are taken as consecutive",
				name, t.unit, t.places[slices.Index(gaps, longest)+1]))
		}
	}
	return notes
}

// days returns nil unless the column holds dates.
func (c *column) days() []float64 {
	if c.dates && (c.decode == nil || c.decode() == nil) && c.numbers != nil {
		return c.numbers
	}
	values, _ := dates(c.fields)
	return values
}
