package datafile

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"
)

// twoReadings is one name over rows such as 1,5 and 2,25.
var twoReadings = regexp.MustCompile(`^[^,]*(\n\d+,\d+)+\s*$`)

var (
	// eurostat is the first name of one of Eurostat's TSV files, such as unit,geo\TIME_PERIOD.
	eurostat = regexp.MustCompile(`(?i)^\S+\\(time|time_period|geo) *\t`)
	// flag is the letters that Eurostat puts after a value, such as p for provisional.
	flag = regexp.MustCompile(`(?m)([\d:]) +[a-zA-Z@]+ *(\t|$)`)
)

func (t *Table) readText(text string, o Options) error {
	first, _, _ := strings.Cut(text, "\n")
	if eurostat.MatchString(first) && flag.MatchString(text) {
		text = flag.ReplaceAllString(text, "$1$2")
		t.notes = append(t.notes, t.note("the flags after Eurostat's values were ignored"))
	}
	l, guessed, err := t.findLayout(text, o)
	if err != nil {
		return err
	}
	if err := t.fill(l.records(text), l); err != nil {
		return err
	}
	if guessed && l.delimiter == "," && len(l.header.fields) == 2 && twoReadings.MatchString(text) {
		return errors.New(`the rows could be numbers with decimal commas, or row names and whole numbers; ` +
			`the option "delimiter" says which, as ";" or ","`)
	}
	t.findConventions()
	return nil
}

// findLayout also reports whether nothing gave the delimiter.
func (t *Table) findLayout(text string, o Options) (l layout, guessed bool, err error) {
	delimiter, err := parseDelimiter(o.Delimiter)
	if err != nil {
		return l, false, err
	}
	first, _, _ := strings.Cut(text, "\n")
	if len(first) == 5 && strings.HasPrefix(first, "sep=") { // Excel's hint
		delimiter = cmp.Or(delimiter, first[4:])
	}
	l, err = findLayout(readings(text, delimiter))
	t.unit, t.european, t.commaDelimited = "line", l.delimiter == ";", l.delimiter == ","
	return l, delimiter == "", err
}

// findConventions looks at all the columns for the way that numbers and text are written.
func (t *Table) findConventions() {
	hasCommas := func(c *column) bool { return t.evidence(c) == comma }
	t.commas = !t.commaDelimited && slices.ContainsFunc(t.columns, hasCommas)
	t.textIsQuoted = slices.ContainsFunc(t.columns, (*column).hasBareNumber)
}

// readings splits the top of the text in each way that it may have been written, the likelier first.
func readings(text, delimiter string) (list []reading) {
	delimiters := []string{"\t", ";", "|", ",", spaces, wholeLine}
	if delimiter != "" {
		delimiters = []string{delimiter}
	}
	for _, d := range delimiters {
		r := reading{dialect: dialect{delimiter: d}, oneColumn: d == wholeLine || delimiter != ""}
		r.top = topOf(r.records(text))
		if slices.ContainsFunc(r.top, startsWithApostrophe) {
			other := r
			other.apostrophes = true
			other.top = topOf(other.records(text))
			list = append(list, other)
		}
		list = append(list, r)
	}
	return list
}

func startsWithApostrophe(r record) bool {
	return slices.ContainsFunc(r.fields, func(f string) bool { return strings.HasPrefix(f, "'") })
}

func (c *column) hasBareNumber() bool {
	for i, field := range c.fields {
		if c.bare || !c.quoted[i] && numeric(field) {
			return true
		}
	}
	return c.bare
}
