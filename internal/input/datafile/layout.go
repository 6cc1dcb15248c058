package datafile

import (
	"errors"
	"iter"
	"regexp"
	"slices"
	"strconv"
)

// A reading is the first records of a file that are not blank, as one dialect splits them.
type reading struct {
	dialect
	top       []record
	oneColumn bool // is believable
}

const topRecords = 300

func topOf(records iter.Seq[record]) (top []record) {
	for r := range records {
		if !r.blank() {
			top = append(top, r.clone())
		}
		if len(top) == topRecords {
			break
		}
	}
	return top
}

// below returns the records by which the one at i is judged.
func (r reading) below(i int) []record { return r.top[i+1 : min(i+31, len(r.top))] }

// A layout is a reading with one of its records as the header.
type layout struct {
	reading
	at     int    // the header's index in top
	header record // with an empty name for row names
	named  []bool // the header's fields that count as names
	score  float64
}

var errNoHeader = errors.New(
	"found no line of column names with numbers under it; the names go on the line above the data")

// findLayout prefers names that are words, unless a line of years names more of the numbers.
func findLayout(readings []reading) (layout, error) {
	words := bestOf(readings, reading.wordHeader)
	years := bestOf(readings, func(r reading) layout { return r.numberHeader(yearsAsNames) })
	if years.score > words.score && (words.score == 0 || years.displaces(words)) {
		return years, nil
	}
	if words.score > 0 {
		return words, nil
	}
	numbers := bestOf(readings, func(r reading) layout { return r.numberHeader(numbersAsNames) })
	if numbers.score > 0 {
		return numbers, nil
	}
	dates := bestOf(readings, reading.dateHeader)
	if dates.score > 0 {
		return dates, nil
	}
	return layout{}, errNoHeader
}

// displaces reports whether a header of words is rather a title above this header of years, or a faulty row below it.
// The first column does not count, since it may hold row names.
func (l layout) displaces(words layout) bool {
	years := count(l.header.fields[1:], year)
	if l.header.line < words.header.line {
		return years > 1 || l.dialect == words.dialect
	}
	return years > 1 && (years > count(words.header.fields[1:], word) || !fits(words.header, l.header))
}

func bestOf(readings []reading, find func(reading) layout) (best layout) {
	for _, r := range readings {
		l := find(r)
		if l.merit() > best.merit() {
			best = l
		}
	}
	return best
}

// merit is the score, or that of the rows above the first gap if they are a table of several columns
// of numbers. A second table then does not count against the first one's delimiter.
func (l layout) merit() float64 {
	if l.score == 0 || l.delimiter == spaces { // at spaces, any sentence splits into names
		return l.score
	}
	rows := l.below(l.at)
	n := 1
	for n < len(rows) && rows[n].line == rows[n-1].line+1 {
		n++
	}
	block := l.fit(rows[:n], numeric)
	if n < 2 || block <= 1 {
		return l.score
	}
	return max(l.score, block)
}

var numberList = regexp.MustCompile(`^[-+.\d"]+(,[-+.\d" ]+)+$`)

// layoutAt takes the record at i for the header, and scores it by the numbers under its names.
func (r reading) layoutAt(i int, isName func(string) bool) layout {
	l := layout{reading: r, at: i, header: r.aligned(r.top[i], r.below(i))}
	for _, field := range l.header.fields {
		l.named = append(l.named, isName(field))
	}
	if r.delimiter == wholeLine && numberList.MatchString(l.header.fields[0]) {
		return l
	}
	if len(l.header.fields) > 1 || r.oneColumn {
		l.score = l.fit(r.below(i), numeric)
	}
	return l
}

// aligned gives a header an empty name for R's row names, and takes away the # that NumPy puts before it.
func (r reading) aligned(header record, below []record) record {
	extra := len(below[0].fields) - len(header.fields)
	switch {
	case extra == 1 && rowNames(below, r.delimiter):
		header.fields = append([]string{""}, header.fields...)
		header.quoted = append([]bool{false}, header.quoted...)
	case extra == -1 && header.fields[0] == "#" && r.delimiter == spaces && r.top[0].line == header.line:
		if count(below[0].fields, word) == 0 {
			header.fields, header.quoted = header.fields[1:], header.quoted[1:]
		}
	}
	return header
}

// wordHeader finds the line that best names the numbers just below it, and of
// equals the last, since titles come first. The search ends at the first row of data.
func (r reading) wordHeader() (best layout) {
	for i := 0; i+1 < len(r.top); i++ {
		l := r.layoutAt(i, word)
		isData := best.score > 0 && best.fit(r.top[i:i+1], numeric) >= max(best.score, l.score)
		if isData && best.fit(r.top[i+1:i+2], numeric) > 0 {
			break
		}
		if l.score > 0 && l.score >= best.score {
			best = l
		}
	}
	return best
}

// numberHeader finds a line whose numbers pass for names, and are more than those of any line above.
func (r reading) numberHeader(areNames func(header record, below []record) bool) layout {
	most := 0
	for i := 0; i+1 < len(r.top); i++ {
		numbers := count(r.top[i].fields, numeric)
		if numbers <= most {
			continue
		}
		most = numbers
		l := r.layoutAt(i, filled)
		if l.score > 0 && l.fit(r.below(i)[:1], filled) > 0 && areNames(l.header, r.below(i)) {
			return l
		}
	}
	return layout{}
}

// dateHeader serves a file with no numbers, but dates or TRUE and FALSE.
func (r reading) dateHeader() (best layout) {
	isValue := func(field string) bool { return isDate(field) || logical(field) }
	for i := 0; i+1 < len(r.top) && count(r.top[i].fields, isValue) == 0; i++ {
		best = r.layoutAt(i, word)
		best.score = best.fit(r.below(i), isValue)
	}
	return best
}

func year(field string) bool {
	n, err := strconv.Atoi(field)
	return err == nil && n >= 1700 && n <= 2100
}

// yearsAsNames holds if a line's numbers are years in order, and none of them heads a column of years.
func yearsAsNames(header record, below []record) bool {
	for j, field := range header.fields {
		if !numeric(field) {
			continue
		}
		under := fieldsAt(below, j)
		years := count(under, year)
		if !year(field) || years > 0 && years == count(under, numeric) {
			return false
		}
	}
	numbers := numbersOf(header)
	if len(numbers) > 1 && numbers[0] > numbers[1] {
		slices.Reverse(numbers)
	}
	return increasing(numbers)
}

// numbersAsNames holds if a line's numbers are unlike data: they alone are quoted, or they count from 0 as
// pandas names columns, or they rise as ages and maturities do, after a name or over fractions.
func numbersAsNames(header record, below []record) bool {
	numbers := numbersOf(header)
	if !slices.Contains(header.quoted, false) && slices.Contains(below[0].quoted, false) {
		return true
	}
	if !increasing(numbers) {
		return false
	}
	fromZero := numbers[0] == 0 && numbers[len(numbers)-1] == float64(len(numbers)-1)
	afterName := !numeric(header.fields[0]) && !isDate(header.fields[0])
	fraction := func(field string) bool { return numeric(field) && !wholeNumber.MatchString(field) }
	overFractions := count(header.fields, fraction) == 0 && count(below[0].fields, fraction) == len(numbers)
	return fromZero || len(numbers) > 1 && (afterName || overFractions)
}

func numbersOf(r record) (numbers []float64) {
	for _, field := range r.fields {
		x, ok := point.parse(field)
		if !ok {
			x, ok = comma.parse(field)
		}
		if ok {
			numbers = append(numbers, x)
		}
	}
	return numbers
}

func increasing(x []float64) bool {
	return slices.IsSorted(x) && len(slices.Compact(slices.Clone(x))) == len(x)
}

func fieldsAt(rows []record, j int) (fields []string) {
	for _, r := range rows {
		fields = append(fields, r.field(j))
	}
	return fields
}

// rowNames reports whether the first field is one that R's write.table leaves without a name,
// and not the whole part of a number.
func rowNames(rows []record, delimiter string) bool {
	for i, r := range rows {
		if delimiter == "," && !r.anyQuoted() && numeric(r.fields[0]) && r.fields[0] != strconv.Itoa(i+1) {
			return false
		}
	}
	return slices.ContainsFunc(rows, func(r record) bool { return r.fields[len(r.fields)-1] != "" })
}

// fit is the mean count, over the rows, of values that stand under a name.
func (l layout) fit(rows []record, isValue func(string) bool) (score float64) {
	for _, r := range rows {
		if !fits(l.header, r) {
			continue
		}
		for j, field := range r.fields[:min(len(r.fields), len(l.named))] {
			if l.named[j] && isValue(field) {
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
	return !slices.ContainsFunc(long[len(short):], filled)
}
