package study

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

// This file expands ranges of columns, such as x1..x5.

const columnRangeText = `\b([A-Za-z_]\w*?)(\d+)\s*\.\.\s*([A-Za-z_]\w*?)(\d+)\b`

var (
	columnRange = regexp.MustCompile(columnRangeText)
	rowSum      = regexp.MustCompile(`\bsum\(((?:[^()]|\([^()]*\))*)\)`)
	vectorDraw  = regexp.MustCompile(`(?i)~\s*mvnormal\b`)
	emptyTerm   = regexp.MustCompile(`\+\s*\x00|\x00\s*\+`)
)

const mostColumns = 5000

// expandRanges writes out those in the value of a key. A row's sum becomes its terms, as does a range among a formula's
// terms. Any other text is repeated for each column, with all its ranges in step.
func expandRanges(key string, v *keys.Value) (*keys.Value, error) {
	c := *v
	c.Items = nil
	size := 0
	for _, item := range v.Items {
		expanded, err := expandRanges(key, item)
		if err != nil {
			return nil, err
		}
		if v.Kind == keys.List && item.Kind == keys.Text {
			c.Items = append(c.Items, expanded.Elements()...)
		} else {
			c.Items = append(c.Items, expanded)
		}
		size += len(expanded.String())
		if size > mostText || len(c.Items) > max(mostColumns, len(v.Items)) {
			return nil, errTooLong
		}
	}
	if !hasRange(v.Text) {
		return &c, nil
	}
	texts, err := expandText(key, v.Text)
	if err != nil {
		return nil, err
	}
	if len(texts) == 1 {
		c.Text, c.Written = texts[0], v.AsWritten()
		return &c, nil
	}
	c.Kind, c.Text, c.Written = keys.List, "", ""
	for _, text := range texts {
		c.Items = append(c.Items, &keys.Value{Kind: keys.Text, Text: text, Line: v.Line, Origin: v.Origin})
	}
	return &c, nil
}

var errTooLong = fmt.Errorf("with its ranges written out, this is too long; a list may have %d columns, "+
	"and an expression %d characters", mostColumns, expr.LongestText)

// rangesIn returns the places of those that are outside backticks.
func rangesIn(text string) (places [][]int) {
	for _, at := range columnRange.FindAllStringSubmatchIndex(text, -1) {
		if strings.Count(text[:at[0]], "`")%2 == 0 {
			places = append(places, at)
		}
	}
	return places
}

func hasRange(text string) bool { return rangesIn(text) != nil }

func expandText(key, text string) (texts []string, err error) {
	join := func(part, separator, empty string) string {
		each, mistake := inStep(part)
		err = expr.Join(err, mistake)
		if len(each) == 0 {
			return empty
		}
		return strings.Join(each, separator)
	}
	text = rowSum.ReplaceAllStringFunc(text, func(call string) string {
		if !hasRange(call) {
			return call
		}
		return "(" + join(call[len("sum"):], " + ", "0") + ")"
	})
	if at := vectorDraw.FindStringIndex(text); at != nil {
		text = columnRange.ReplaceAllStringFunc(text, func(columns string) string { return join(columns, ", ", "") })
	} else if at := expr.Relation(text); key == "formula" && at >= 0 {
		text = expandTerms(text, at+1, func(term string) string { return join(term, " +", "\x00") })
	}
	if len(text) > expr.LongestText {
		return nil, errTooLong
	}
	texts, mistake := inStep(text)
	return texts, expr.Join(err, mistake)
}

// expandTerms rewrites each term from start on. One that comes back as a zero byte is left out.
func expandTerms(text string, start int, expand func(term string) string) string {
	written := text[:start]
	for _, at := range append(expr.Outermost(text), len(text)) {
		if at < start || at < len(text) && !strings.Contains("+-|", text[at:at+1]) {
			continue
		}
		written += expand(text[start:at]) + text[at:min(at+1, len(text))]
		start = at + 1
	}
	return strings.ReplaceAll(emptyTerm.ReplaceAllString(written, ""), "\x00", " 1")
}

// inStep returns a text for each column of its ranges, which have one length.
func inStep(text string) (texts []string, err error) {
	places := rangesIn(text)
	if places == nil {
		return []string{text}, nil
	}
	firsts, count := make([]int, len(places)), 0
	for i, at := range places {
		first, errFirst := strconv.Atoi(text[at[4]:at[5]])
		last, errLast := strconv.Atoi(text[at[8]:at[9]])
		length := last - first + 1
		switch {
		case text[at[2]:at[3]] != text[at[6]:at[7]] || length < 0:
			return nil, fmt.Errorf("expected a range such as x1..x5, not %s", text[at[0]:at[1]])
		case errFirst != nil || errLast != nil || length > mostColumns || length*len(text) > mostText:
			return nil, errTooLong
		case i > 0 && length != count:
			return nil, fmt.Errorf("the ranges in %q have different lengths", strings.TrimSpace(text))
		}
		firsts[i], count = first, length
	}
	for step := range count {
		var one strings.Builder
		done := 0
		for i, at := range places {
			one.WriteString(text[done:at[3]] + strconv.Itoa(firsts[i]+step))
			done = at[1]
		}
		texts = append(texts, one.String()+text[done:])
	}
	return texts, nil
}
