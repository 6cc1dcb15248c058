package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var total = regexp.MustCompile(`(?i)^((grand )?totals?|sum|mean|average):?$`)

// twoReadings is one name over rows such as 1,5 and 2,25.
var twoReadings = regexp.MustCompile(`^[^,]*(\n\d+,\d+)+\s*$`)

// A layout is one reading of the top of a file.
type layout struct {
	delimiter string
	header    record // with an empty name for row names
	score     float64
}

func (t *Table) readText(text string, o Options) error {
	delimiter, err := parseDelimiter(o.Delimiter)
	if err != nil {
		return err
	}
	if first, _, _ := strings.Cut(text, "\n"); len(first) == 5 && strings.HasPrefix(first, "sep=") { // Excel's hint
		delimiter = cmp.Or(delimiter, first[4:])
	}
	candidates := []string{"\t", ";", "|", ",", spaces, wholeLine}
	if delimiter != "" {
		candidates = []string{delimiter}
	}
	var best layout
	for _, d := range candidates {
		if l := survey(text, d, len(candidates) == 1); l.score > best.score {
			best = l
		}
	}
	if best.score == 0 {
		return errors.New("found no line of column names with numbers under it; the names go on the line above the data")
	}
	t.unit, t.european, t.forced = "line", best.delimiter == ";", map[string]style{".": point, ",": comma}[o.Decimal]
	if err := t.fill(text, best); err != nil {
		return err
	}
	if delimiter == "" && best.delimiter == "," && len(best.header.fields) == 2 && twoReadings.MatchString(text) {
		return errors.New(`the rows could be numbers with decimal commas, or row names and whole numbers; the option "delimiter" says which, as ";" or ","`)
	}
	return nil
}

// survey finds the header under a delimiter, and scores how well the lines below fit it.
func survey(text, delimiter string, given bool) layout {
	var top []record
	for r := range records(text, delimiter) {
		if r.fields = slices.Clone(r.fields); !r.blank() {
			top = append(top, r)
		}
		if len(top) == 300 {
			break
		}
	}
	// The header is the line that best names the numbers just below it, and of
	// equals the last, since titles come first. The search ends at the first row of data.
	best := layout{delimiter: delimiter}
	for i := 0; i+1 < len(top); i++ {
		header, below := top[i], top[i+1:min(i+31, len(top))]
		if best.score > 0 && fit(best.header, top[i:i+1]) >= max(best.score, fit(header, below)) && fit(best.header, below[:1]) > 0 {
			break
		}
		if len(below[0].fields) == len(header.fields)+1 && rowNames(below, delimiter) {
			header.fields = slices.Insert(slices.Clone(header.fields), 0, "")
		}
		if score := fit(header, below); score > 0 && score >= best.score && (len(header.fields) > 1 || delimiter == wholeLine || given) {
			best.header, best.score = header, score
		}
	}
	return best
}

// rowNames reports whether the first field is one that R's write.table leaves without a name, and not the whole part of a number.
func rowNames(rows []record, delimiter string) bool {
	for i, r := range rows {
		if delimiter == "," && !r.quoted && numeric(r.fields[0]) && r.fields[0] != strconv.Itoa(i+1) {
			return false
		}
	}
	return slices.ContainsFunc(rows, func(r record) bool { return r.fields[len(r.fields)-1] != "" })
}

// fit is the mean count, over the rows, of numbers that stand under a name.
func fit(header record, rows []record) (score float64) {
	named := make([]bool, len(header.fields))
	for j, field := range header.fields {
		named[j] = !missing(field) && !numeric(field)
	}
	for _, r := range rows {
		if !fits(header, r) {
			continue
		}
		for j, field := range r.fields[:min(len(r.fields), len(header.fields))] {
			if named[j] && numeric(field) {
				score++
			}
		}
	}
	return score / float64(len(rows))
}

// fits allows delimiters that trail the header or the row.
func fits(header, r record) bool {
	short, long := header.fields, r.fields
	if len(short) > len(long) {
		short, long = long, short
	}
	return !slices.ContainsFunc(long[len(short):], func(f string) bool { return f != "" })
}

func (t *Table) fill(text string, l layout) error {
	var kept []int
	for j, name := range l.header.fields {
		if name != "" {
			kept, t.Names = append(kept, j), append(t.Names, name)
		}
	}
	t.columns = make([]column, len(kept))
	var blanks []int
	for r := range records(text, l.delimiter) {
		switch {
		case r.line <= l.header.line:
			if r.line < l.header.line && fit(l.header, []record{r}) >= l.score {
				return fmt.Errorf("line %d looks like data, but the column names seem to be on line %d", r.line, l.header.line)
			}
		case r.open:
			return fmt.Errorf("line %d: a quote is never closed", r.line)
		case r.blank() || l.comment(r):
			blanks = append(blanks, r.line)
		case !fits(l.header, r):
			return fmt.Errorf("line %d has %d field(s), but the names on line %d need %d", r.line, len(r.fields), l.header.line, len(l.header.fields))
		default:
			t.places = append(t.places, r.line)
			for i, j := range kept {
				t.columns[i].fields = append(t.columns[i].fields, r.fields[j])
			}
		}
	}
	for _, c := range t.columns {
		if last := len(c.fields) - 1; last > 0 && total.MatchString(c.fields[last]) && !slices.ContainsFunc(c.fields[:last], total.MatchString) {
			return fmt.Errorf("line %d looks like a row of totals, not of data; remove it, or rename %q", t.places[last], c.fields[last])
		}
	}
	blanks = slices.DeleteFunc(blanks, func(line int) bool { return t.places == nil || line < t.places[0] || line > t.places[len(t.places)-1] })
	if len(blanks) > 0 {
		t.notes = append(t.notes, fmt.Sprintf("%s: skipped the blank or commented %s", t.Path, t.list(blanks)))
	}
	t.commas = l.delimiter != "," && slices.ContainsFunc(t.columns, func(c column) bool { return evidence(c.fields) == comma })
	return nil
}

var spreadsheetError = regexp.MustCompile(`^#[A-Z0-9/_]+[!?]$`)

// comment reports whether a row that starts with # is no row of data.
func (l layout) comment(r record) bool {
	first := r.fields[0]
	if !strings.HasPrefix(first, "#") || r.quoted || missing(first) || spreadsheetError.MatchString(first) || fit(l.header, []record{r}) > 0 {
		return false
	}
	return first == "#" || first[1] == ' ' || len(r.fields) == 1 || len(r.fields) != len(l.header.fields)
}
