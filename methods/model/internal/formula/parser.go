package formula

import (
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

// This file reads the right side of a linear formula, in R's notation.

// A term is a product of parts.
type term []*part

// A part is a column of numbers, or a factor.
type part struct {
	text   string
	values *expr.Node
	levels []level // of a factor; the first is its base
	factor bool
}

type span struct{ from, to int }

// split cuts a text at the outermost of some characters. A doubled one is no place to cut.
func split(text string, whole span, separators string) (pieces []span) {
	start := whole.from
	for _, offset := range expr.Outermost(text[whole.from:whole.to]) {
		at := whole.from + offset
		doubled := strings.Contains(text[max(at-1, 0):min(at+2, len(text))], text[at:at+1]+text[at:at+1])
		if strings.Contains(separators, text[at:at+1]) && (!doubled || separators == "+-") {
			pieces, start = append(pieces, span{start, at}), at+1
		}
	}
	return append(pieces, span{start, whole.to})
}

type parser struct {
	*Terms
	keys         keys.Keys
	text         string
	hasIntercept bool
	parts        []*part
}

const mostTerms = 5000

// sum reads terms with + between them. The outermost sum may add or drop the intercept.
func (p *parser) sum(whole span, outermost bool) (terms []term, err error) {
	for i, piece := range split(p.text, whole, "+-") {
		minus := i > 0 && p.text[piece.from-1] == '-'
		written := strings.TrimSpace(p.text[piece.from:piece.to])
		if i == 0 && written == "" && piece.to < whole.to && p.text[piece.to] == '-' {
			continue
		}
		if outermost && (written == "1" || written == "0" && !minus) {
			p.hasIntercept = written == "1" && !minus
			continue
		}
		own, err := p.product(piece, "*")
		if err == nil && minus {
			err = p.fail(piece, `expected a column after "+", or "- 1" to drop the intercept`)
		}
		if err == nil && len(own) == 1 && len(union(terms, own)) == len(terms) && !strings.Contains(p.text, "*") {
			err = p.fail(piece, "this regressor is listed twice")
		}
		if err != nil {
			return nil, err
		}
		terms = union(terms, own)
	}
	return terms, nil
}

func (p *parser) fail(at span, message string) error {
	column := at.to - len(strings.TrimLeft(p.text[at.from:at.to], " \t\n"))
	return &expr.Error{Source: p.text, Column: len([]rune(p.text[:column])) + 1, Message: message}
}

// product reads a*b, which is a + b + a:b; or with the other separator, a:b.
func (p *parser) product(whole span, separator string) (terms []term, err error) {
	pieces := split(p.text, whole, separator)
	if strings.Contains(p.text[whole.from:whole.to], "?") && separator == ":" {
		pieces = []span{whole}
	}
	for i, piece := range pieces {
		var next []term
		if separator == "*" {
			next, err = p.product(piece, ":")
		} else {
			next, err = p.single(piece)
		}
		if err == nil && len(terms)*len(next) > mostTerms {
			err = p.fail(piece, fmt.Sprintf("expected at most %d terms", mostTerms))
		}
		if err != nil {
			return nil, err
		}
		crossed := cross(terms, next)
		if i == 0 || separator == "*" {
			crossed = union(union(terms, next), crossed)
		}
		terms = crossed
	}
	return terms, nil
}

func cross(a, b []term) (terms []term) {
	for _, left := range a {
		for _, right := range b {
			product := slices.Clone(left)
			for _, part := range right {
				if !slices.Contains(product, part) {
					product = append(product, part)
				}
			}
			terms = union(terms, []term{product})
		}
	}
	return terms
}

func union(a, b []term) []term {
	for _, t := range b {
		if !slices.ContainsFunc(a, func(known term) bool { return len(known) == len(t) && known.holds(t) }) {
			a = append(slices.Clip(a), t)
		}
	}
	return a
}

// holds reports whether t has every part of another.
func (t term) holds(other term) bool {
	return !slices.ContainsFunc(other, func(a *part) bool {
		return !slices.ContainsFunc(t, func(b *part) bool { return a.text == b.text && a.factor == b.factor })
	})
}

// single reads a part, or a sum in brackets.
func (p *parser) single(whole span) ([]term, error) {
	written := strings.TrimSpace(p.text[whole.from:whole.to])
	if strings.HasPrefix(written, "(") && strings.HasSuffix(written, ")") && len(expr.Outermost(written)) == 0 {
		from := whole.from + strings.Index(p.text[whole.from:], "(")
		return p.sum(span{from + 1, from + len(written) - 1}, false)
	}
	f, err := expr.ParsePart(p.text, whole.from, whole.to)
	if err != nil {
		return nil, err
	}
	own, err := p.part(f)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(p.parts, func(known *part) bool { return term{known}.holds(term{own}) }); i >= 0 {
		return []term{{p.parts[i]}}, nil
	}
	p.parts = append(p.parts, own)
	return []term{{own}}, nil
}

func (p *parser) part(f expr.Formula) (*part, error) {
	function, args, _ := f.Call()
	name, _ := f.Name()
	if _, isText := estimator.SourceOf(p.design).Text(name); isText {
		return p.readFactor(p.keys, f)
	}
	if (function == "factor" || function == "as.factor") && len(args) == 1 {
		return p.readFactor(p.keys, args[0])
	}
	x, err := f.Build(p.Scope(p.keys, nil, nil))
	if err != nil {
		return nil, err
	}
	if _, constant := x.Constant(); constant && function != "I" {
		return nil, f.Fail(`expected a column after "+", or "- 1" to drop the intercept`)
	}
	if _, _, _, arithmetic := f.Binary(); arithmetic {
		return nil, f.Fail(fmt.Sprintf("write I(%s): in R's formulas this operator means something else", f))
	}
	return &part{text: f.String(), values: x}, nil
}

// effects reads those to absorb, such as firm + state^year.
func (p *parser) effects(whole span) error {
	for _, effect := range split(p.text, whole, "+") {
		var columns []int
		for _, piece := range split(p.text, effect, "^:") {
			f, err := expr.ParsePart(p.text, piece.from, piece.to)
			if err != nil {
				return err
			}
			if function, args, _ := f.Call(); function == "factor" && len(args) == 1 {
				f = args[0]
			}
			name, isName := f.Name()
			if !isName {
				return f.Fail("expected a column whose values name the effects, or several with ^ between them")
			}
			columns = append(columns, p.design.Labels(p.keys, "formula", name))
		}
		p.Effects = append(p.Effects, columns)
	}
	return nil
}
