package datafile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// labels numbers a column's distinct values from 1, in order of appearance.
func (t *Table) labels(name string, c *column) (values []float64, texts, notes []string, err error) {
	if c.text != nil {
		c, err = c.text()
		if err != nil {
			return nil, nil, nil, err
		}
	}
	fields := c.fields
	if fields == nil {
		for _, x := range c.numbers {
			fields = append(fields, strconv.FormatFloat(x, 'g', -1, 64))
		}
	}
	// A quoted NA is a word among other words if only text is quoted, and otherwise among codes like it.
	countryCodes := twoLetterCodes(fields)
	hasWords := slices.ContainsFunc(fields, word)
	amongWords := t.textIsQuoted && hasWords
	isWord := func(i int) bool {
		letters := filled(fields[i]) && !strings.ContainsAny(fields[i], "./<")
		return c.quoted != nil && c.quoted[i] && (letters && amongWords || fields[i] == "NA" && countryCodes)
	}

	codes := map[string]float64{}
	var firsts []int // the row in which each label first appears
	values = make([]float64, len(fields))
	for i, label := range fields {
		if codes[label] == 0 {
			codes[label] = float64(len(codes) + 1) // a mark for a missing label takes a number too
			firsts, texts = append(firsts, i), append(texts, label)
		}
		values[i] = codes[label]
		if missing(label) && !isWord(i) || !hasWords && missingNumber(label) {
			values[i] = math.NaN()
		}
	}
	firsts = slices.DeleteFunc(firsts, func(i int) bool { return math.IsNaN(values[i]) })
	for _, i := range firsts {
		label := fields[i]
		switch {
		case spreadsheetError.MatchString(label):
			return nil, nil, nil, t.errorAt(i, name, fmt.Sprintf("%q is a spreadsheet's error, not a label", label))
		case t.typed && formula(label):
			return nil, nil, nil, t.errorAt(i, name, unsaved(label))
		case missing(label) && !countryCodes:
			notes = append(notes, t.note("%s %d, column %q: the text %q is taken for a label; "+
				"a missing one is left empty", t.unit, t.places[i], name, label))
		}
	}
	return values, texts, append(notes, t.lookAlikes(name, fields, firsts)...), nil
}

// twoLetterCodes reports whether the labels that are not marks for a missing one are all like ZA.
func twoLetterCodes(fields []string) bool {
	code := func(f string) bool { return len(f) == 2 && unicode.IsUpper(rune(f[0])) && unicode.IsUpper(rune(f[1])) }
	others := len(fields) - count(fields, missing)
	return others > 0 && count(fields, func(f string) bool { return code(f) && !missing(f) }) == others
}

// lookAlikes warns of distinct labels that may be meant as one.
func (t *Table) lookAlikes(name string, fields []string, firsts []int) (notes []string) {
	const most = 3
	seen := map[string]int{}
	pairs := 0
	for _, i := range firsts {
		key := fold(fields[i])
		first, ok := seen[key]
		if !ok {
			seen[key] = i
			continue
		}
		pairs++
		if pairs > most {
			continue
		}
		difference := "case or spaces"
		if wholeNumber.MatchString(fields[i]) && wholeNumber.MatchString(fields[first]) {
			difference = "zeros"
		} else if !strings.EqualFold(unspaced(fields[i]), unspaced(fields[first])) {
			difference = "a full stop or the form of a letter"
		}
		notes = append(notes, t.note(
			"column %q: the labels %q (%s %d) and %q (%s %d) differ only in %s, and count as two",
			name, fields[first], t.unit, t.places[first], fields[i], t.unit, t.places[i], difference))
	}
	if pairs > most {
		notes = append(notes, t.note("column %q: %d more labels differ as little from another", name, pairs-most))
	}
	return notes
}

var wholeNumber = regexp.MustCompile(`^0*(\d+?)(\.0+)?$`)

// fold removes case, spaces, variant forms of letters, a last full stop, and the zeros around a whole number.
func fold(label string) string {
	label = strings.ToLower(unspaced(norm.NFKC.String(label)))
	return wholeNumber.ReplaceAllString(strings.TrimSuffix(label, "."), "$1")
}

func unspaced(label string) string { return strings.Join(strings.FieldsFunc(label, invisible), "") }
