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

func missing(field string) bool {
	return len(field) <= 4 && slices.ContainsFunc([]string{"", ".", "NA", "N/A", "#N/A", "<NA>", "NaN", "null"}, func(s string) bool { return strings.EqualFold(s, field) })
}

// A style is what is known of a decimal mark.
type style int

const (
	unknown style = iota
	point
	comma
)

var (
	// 1,234 and 1.234 could each be a thousand and more, or one and a bit.
	twoWays  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	grouped  = map[style]*regexp.Regexp{point: groups(`,`, `\.`), comma: groups(`\.`, `,`)}
	typeset  = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'", "D", "e", "d", "e")
	ungroups = map[style]*strings.Replacer{
		point: strings.NewReplacer(",", "", " ", "", "'", ""), comma: strings.NewReplacer(".", "", " ", "", "'", "", ",", "."),
	}
)

func groups(separator, mark string) *regexp.Regexp {
	return regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([ '` + separator + `]\d{3})+(` + mark + `\d*)?$`)
}

// plain reads a number as a program writes it.
func plain(field string) (float64, bool) {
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
	switch field = typeset.Replace(field); {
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

// evidence returns the style of the first field that can be read in only one.
func evidence(fields []string) style {
	for _, field := range fields {
		if !strings.ContainsAny(field, ".,") || twoWays.MatchString(field) {
			continue
		}
		if _, ok := point.parse(field); ok {
			return point
		} else if _, ok := comma.parse(field); ok {
			return comma
		}
	}
	return unknown
}

func (t *Table) numbers(j int) ([]float64, error) {
	c := t.columns[j]
	fail := func(i int, problem string) error {
		return fmt.Errorf("%s %d, column %q: %s", t.unit, t.places[i], t.Names[j], problem)
	}
	if c.fields == nil {
		if i := slices.IndexFunc(c.numbers, func(x float64) bool { return math.IsInf(x, 0) }); i >= 0 {
			return nil, fail(i, "the value is infinite")
		}
		return slices.Clone(c.numbers), nil
	}
	s := t.forced
	if s == unknown {
		s = cmp.Or(evidence(c.fields), t.style)
	}
	if s == unknown && t.commas && !slices.ContainsFunc(c.fields, func(f string) bool { return strings.Contains(f, ".") && !missing(f) }) {
		s = comma
	}
	values := make([]float64, len(c.fields))
	for i, field := range c.fields {
		x, ok := cmp.Or(s, point).parse(field)
		switch {
		case ok && s == unknown && twoWays.MatchString(field) && (t.european || strings.Contains(field, ",")):
			return nil, fail(i, fmt.Sprintf("%q could have a decimal mark or a thousands separator; say which the decimal mark is, with the option \"decimal\"", field))
		case ok:
			values[i] = x
		case missing(field):
			values[i] = math.NaN()
		case strings.EqualFold(field, "true"):
			values[i] = 1
		case strings.EqualFold(field, "false"):
		case numeric(field):
			return nil, fail(i, fmt.Sprintf("%q has another decimal mark than the values around it", field))
		default:
			return nil, fail(i, fmt.Sprintf("%.60q is not a number", field))
		}
	}
	return values, nil
}
