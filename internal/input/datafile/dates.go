package datafile

import (
	"math"
	"regexp"
	"strings"
	"time"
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
