package study

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

// This file puts each parameter's value in the place of its $name.

var (
	dollarName = regexp.MustCompile(`\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})`)
	// literalKeys hold names that are the user's own.
	literalKeys = []string{"label", "model", "file", "sheet"}
	endsInName  = regexp.MustCompile(`(\w|\.\.)$`)
)

// mostText bounds the characters in a table once it is expanded.
const mostText = 20 * expr.LongestText

// expand sets the cell's spec.
func (p *parameters) expand(doc *keys.Value) {
	for _, r := range []*keys.Reader{p.named, p.dgp} {
		if r.Table != nil {
			r.Table = p.expandTable(r, r.Table)
		}
	}
	p.doc = doc
	for _, name := range []string{"model", "method", "test"} {
		v, r := doc.Get(name), p.named.Reader(nil, name)
		if v == nil {
			continue
		}
		expanded := *v
		if v.Kind == keys.List {
			expanded.Items = nil
			for _, table := range v.Items {
				expanded.Items = append(expanded.Items, p.expandTable(r, table))
			}
		} else {
			expanded = *p.expandTable(r, v)
		}
		p.doc = p.doc.With(name, &expanded)
	}
}

func (p *parameters) expandTable(r *keys.Reader, table *keys.Value) *keys.Value {
	for i, key := range table.Names {
		v := table.Items[i]
		if slices.Contains(literalKeys, key) || !hasText(v, "$") && !hasText(v, "..") {
			continue
		}
		room := mostText
		expanded, err := p.substitute(v, nil, &room)
		if err == nil && r != p.named {
			expanded, err = expandRanges(key, expanded)
		}
		if err != nil {
			r.FailAt(v, key, err.Error())
			continue
		}
		table = table.With(key, expanded)
	}
	return table
}

func hasText(v *keys.Value, part string) bool {
	return strings.Contains(v.Text, part) ||
		slices.ContainsFunc(v.Items, func(item *keys.Value) bool { return hasText(item, part) })
}

// valueOf returns a parameter's, or that of a key of the process, or nil.
func (p *parameters) valueOf(name string) *keys.Value {
	if v := p.named.Table.Get(name); v != nil {
		return v
	}
	return p.dgp.Table.Get(name)
}

// substitute works within the parameters that are open, and takes what it writes from the room.
func (p *parameters) substitute(v *keys.Value, open []string, room *int) (*keys.Value, error) {
	c := *v
	c.Items = nil
	*room--
	for _, item := range v.Items {
		expanded, err := p.substitute(item, open, room)
		if err != nil {
			return nil, err
		}
		if v.Kind == keys.List && item.Kind == keys.Text && expanded.Kind == keys.List {
			c.Items = append(c.Items, expanded.Items...)
		} else {
			c.Items = append(c.Items, expanded)
		}
	}
	places := dollarName.FindAllStringSubmatchIndex(v.Text, -1)
	for _, at := range slices.Backward(places) {
		name := strings.Trim(v.Text[at[0]:at[1]], "${}")
		before, after := c.Text[:at[0]], c.Text[at[1]:]
		if p.valueOf(name) == nil || strings.Count(before, "`")%2 == 1 {
			continue
		}
		if slices.Contains(open, name) {
			return nil, fmt.Errorf("$%s is defined in terms of itself", name)
		}
		p.used[name] = true
		value, err := p.substitute(p.valueOf(name), append(open, name), room)
		if err != nil {
			return nil, err
		}
		if len(places) == 1 && strings.TrimSpace(before+after) == "" {
			value.Written, value.Line, value.Origin = v.Text, v.Line, v.Origin
			return value, nil
		}
		c.Text, c.Written = before+p.spell(value, before, after)+after, v.Text
	}
	*room -= len(c.Text)
	if *room < 0 || len(c.Text) > expr.LongestText && c.Written != "" {
		return nil, fmt.Errorf(
			"with its parameters put in, this is too long; an expression may have %d characters",
			expr.LongestText,
		)
	}
	return &c, nil
}

// spell writes a value between two texts. It is a plain number in a name or a range, and has brackets where
// an operator beside it would take only a part.
func (p *parameters) spell(v *keys.Value, before, after string) string {
	text := v.String()
	if v.Kind == keys.Text {
		text = v.Text
	}
	if v.Kind == keys.Text && endsInName.MatchString(before) {
		quiet := p.named.Detached()
		if x := quiet.Number("", v, 0); !quiet.Failed() {
			return keys.FormatFloat(x)
		}
	}
	before, after = strings.TrimSpace(before), strings.TrimSpace(after)
	bound := before != "" && strings.ContainsAny(before[len(before)-1:], "*/^%-") ||
		after != "" && strings.ContainsAny(after[:1], "*/^%[")
	isOperator := func(at int) bool { return strings.ContainsAny(text[at:at+1], "+-*/^%<>=?&| ") }
	if bound && slices.ContainsFunc(expr.Outermost(text), isOperator) {
		return "(" + text + ")"
	}
	return text
}
