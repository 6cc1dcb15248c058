package study

import (
	"maps"
	"regexp"
	"slices"

	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

// parameters resolves the names in one cell's expressions: those under
// [parameters], and then the numbers under [dgp].
type parameters struct {
	doc        *keys.Value // the spec, with each $name and range of columns expanded
	named, dgp *keys.Reader
	used       map[string]bool
	values     map[string]float64
	open       []string // being evaluated
}

// newParameters lays a cell's values over the two tables, and makes c resolve names through them.
func newParameters(c *keys.Context, doc, cell *keys.Value) *parameters {
	p := &parameters{
		named:  c.Reader(doc.Get("parameters"), "parameters"),
		dgp:    c.Reader(doc.Get("dgp"), "dgp"),
		used:   map[string]bool{},
		values: map[string]float64{},
	}
	for i, name := range cell.Names {
		into := p.dgp
		if p.named.Table.Get(name) != nil {
			into = p.named
		}
		into.Table = into.Table.With(name, cell.Items[i])
	}
	c.Parameters = p.lookup
	c.Known = p.names()
	p.expand(doc)
	c.OwnN = p.hasOwnN()
	c.Values = func() *keys.Value { return p.all(cell) }
	return p
}

// all returns the parameters, the grid's keys and the numbers under [dgp], for a script, which may use any.
func (p *parameters) all(cell *keys.Value) *keys.Value {
	all := &keys.Value{Kind: keys.Table}
	for _, name := range slices.Concat(p.names(), cell.Names) {
		all, p.used[name] = all.With(name, p.valueOf(name)), true
	}
	return all
}

// hasOwnN reports whether the process has other rows than a parameter called n says.
func (p *parameters) hasOwnN() bool {
	if p.named.Table.Get("n") == nil || p.dgp.Table.Get("n") == nil {
		return p.named.Table.Get("n") != nil && p.dgp.Table == nil
	}
	used := maps.Clone(p.used) // this is no use of them
	own, _ := p.lookup("n")
	rows := p.dgp.Detached().Float("n", own)
	clear(p.values)
	maps.DeleteFunc(p.used, func(name string, _ bool) bool { return !used[name] })
	return rows != own
}

// names lists those that an expression may use.
func (p *parameters) names() (names []string) {
	if p.named.Table != nil {
		names = append(names, p.named.Table.Names...)
	}
	if p.dgp.Table == nil {
		return names
	}
	for i, name := range p.dgp.Table.Names {
		if p.dgp.Table.Items[i].Numeric() && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func (p *parameters) lookup(name string) (float64, bool) {
	if x, ok := p.values[name]; ok {
		return x, true
	}
	from := p.named
	if from.Table.Get(name) == nil {
		from = p.dgp
	}
	v := from.Table.Get(name)
	circular := slices.Contains(p.open, name)
	if v == nil || circular && from == p.dgp {
		return 0, false
	}
	if circular {
		from.Fail(name, "this parameter is defined in terms of itself")
		return 1, true
	}
	p.open = append(p.open, name)
	defer func() { p.open = p.open[:len(p.open)-1] }()
	if from == p.dgp { // only if it is a number; its own reader reports any mistake
		from = from.Detached()
	}
	x := from.Number(name, v, 1)
	if from != p.named && from.Failed() {
		return 0, false
	}
	p.used[name] = true
	p.values[name] = x
	return x, true
}

// checkUse reports the parameters that no cell used.
func checkUse(c *keys.Context, doc *keys.Value, used map[string]bool) {
	k := c.Reader(doc.Get("parameters"), "parameters")
	if k.Table == nil {
		return
	}
	otherMistakes := len(c.Mistakes.List) > 0 // one may have hidden a use
	rest := doc.With("parameters", nil).With("grid", nil).With("case", nil).String()
	for _, name := range k.Table.Names {
		f, err := expr.Parse(name)
		_, isName := f.Name()
		if err != nil || !isName {
			k.Fail(name, "expected a name of letters, digits and underscores")
		} else if !used[name] && !(otherMistakes && mentions(rest, name)) {
			k.Fail(name, "nothing uses this parameter")
		}
	}
}

// mentions reports whether the name is a word in some string of the TOML.
func mentions(toml, name string) bool {
	return regexp.MustCompile(`"[^"=]*\b` + regexp.QuoteMeta(name) + `\b`).MatchString(toml)
}
