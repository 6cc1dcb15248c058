package datafile

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A style is what is known of a decimal mark.
type style int

const (
	unknown style = iota
	point
	comma
)

var (
	// 1,234 and 1.234 could each be a thousand and more, or one and a bit.
	twoWays = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	grouped = map[style]*regexp.Regexp{point: groups(`,`, `\.`), comma: groups(`\.`, `,`)}
	typeset = strings.NewReplacer(
		"\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ",
		"\u2019", "'", "D", "e", "d", "e")
	ungroups = map[style]*strings.Replacer{
		point: strings.NewReplacer(",", "", " ", "", "'", ""),
		comma: strings.NewReplacer(".", "", " ", "", "'", "", ",", "."),
	}
)

func groups(separator, mark string) *regexp.Regexp {
	return regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([ '` + separator + `]\d{3})+(` + mark + `\d*)?$`)
}

// plain reads a number as a program writes it.
func plain(field string) (float64, bool) {
	if x, ok := shortDecimal(field); ok {
		return x, true
	}
	for _, c := range []byte(field) {
		if (c < '0' || c > '9') && c != '.' && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return 0, false
		}
	}
	x, err := strconv.ParseFloat(field, 64)
	return x, err == nil
}

func (s style) parse(field string) (float64, bool) {
	if x, ok := plain(field); ok && (s != comma || !strings.Contains(field, ".")) {
		return x, true
	}
	if s == comma && strings.Count(field, ",") == 1 && !strings.Contains(field, ".") { // as below, but faster
		if x, ok := plain(strings.Replace(field, ",", ".", 1)); ok {
			return x, true
		}
	}
	if missingNumber(field) {
		return 0, false
	}
	field = typeset.Replace(field)
	switch {
	case !strings.ContainsAny(field, "0123456789"):
		return 0, false
	case grouped[s].MatchString(field):
		return plain(ungroups[s].Replace(field))
	case s == point:
		return plain(field)
	case !strings.Contains(field, "."):
		return plain(strings.Replace(field, ",", ".", 1))
	}
	return 0, false
}

func numeric(field string) bool {
	_, ok := point.parse(field)
	if !ok {
		_, ok = comma.parse(field)
	}
	return ok
}

func logical(field string) bool {
	return len(field) <= 5 && (strings.EqualFold(field, "true") || strings.EqualFold(field, "false"))
}

// word reports whether a field is neither a number nor a mark for a missing one.
func word(field string) bool { return !missingNumber(field) && !numeric(field) }

// ownNumber reports whether a workbook holds the field as a number, and not as text.
func (t *Table) ownNumber(c *column, i int) bool { return t.typed && !c.quoted[i] }

// evidence returns the style of the first field that can be read in only one.
func (t *Table) evidence(c *column) style {
	if c.style != unknown {
		return c.style
	}
	for i, field := range c.fields {
		if !strings.ContainsAny(field, ".,") || twoWays.MatchString(field) || t.ownNumber(c, i) {
			continue
		}
		if _, ok := point.parse(field); ok {
			return point
		}
		if _, ok := comma.parse(field); ok {
			return comma
		}
	}
	return unknown
}

// mark is a column's decimal mark, given the one that the used columns share.
func (t *Table) mark(c *column, shared style) style {
	if t.forced != unknown {
		return t.forced
	}
	s := cmp.Or(t.evidence(c), shared)
	hasPoint := func(field string) bool { return strings.Contains(field, ".") && !missingNumber(field) }
	if s == unknown && t.commas && !slices.ContainsFunc(c.fields, hasPoint) {
		return comma
	}
	return s
}

func (t *Table) numbers(name string, c *column, shared style) ([]float64, error) {
	if c.numbers != nil {
		i := slices.IndexFunc(c.numbers, func(x float64) bool { return math.IsInf(x, 0) })
		if i >= 0 {
			return nil, t.errorAt(i, name, "the value is infinite")
		}
		return c.numbers, nil
	}
	if days, ok := dates(c.fields); ok {
		return days, nil
	}
	s := t.mark(c, shared)
	values := make([]float64, len(c.fields))
	for i, field := range c.fields {
		fieldStyle := s
		if t.ownNumber(c, i) {
			fieldStyle = point
		}
		x, problem := t.number(field, fieldStyle)
		if problem != "" {
			return nil, t.errorAt(i, name, problem)
		}
		values[i] = x
	}
	return values, nil
}

func (t *Table) number(field string, s style) (x float64, problem string) {
	x, ok := cmp.Or(s, point).parse(field)
	switch {
	case ok && s == unknown && twoWays.MatchString(field) && (t.european || strings.Contains(field, ",")):
		return 0, fmt.Sprintf("%q could have a decimal mark or a thousands separator; "+
			`say which the decimal mark is, with the option "decimal"`, field)
	case ok:
		return x, ""
	case missingNumber(field):
		return math.NaN(), ""
	case strings.EqualFold(field, "true"):
		return 1, ""
	case strings.EqualFold(field, "false"):
		return 0, ""
	case numeric(field):
		return 0, fmt.Sprintf("%q has another decimal mark than the values around it", field)
	case isDate(field):
		return 0, fmt.Sprintf("%s is a date, and other values of the column are not", field)
	case localDate.MatchString(field):
		return 0, fmt.Sprintf("%.60q is not a number; write a date as year-month-day, such as 2024-01-31", field)
	case t.typed && formula(field):
		return 0, unsaved(field)
	}
	return 0, fmt.Sprintf("%.60q is not a number", field)
}
