package study

import (
	"regexp"
	"slices"

	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

// parameters resolves the names in one cell's expressions: those under
// [parameters], and then the numbers under [dgp].
type parameters struct {
	named, dgp *keys.Reader
	used       map[string]bool
	values     map[string]float64
	open       []string // being evaluated
}

// newParameters lays a cell's values over the two tables, and makes c resolve names through them.
func newParameters(c *keys.Context, doc, cell *keys.Value) *parameters {
	p := &parameters{
		named: c.Reader(doc.Get("parameters"), "parameters"), dgp: c.Reader(doc.Get("dgp"), "dgp"),
		used: map[string]bool{}, values: map[string]float64{},
	}
	for i, name := range cell.Names {
		into := p.dgp
		if p.named.Table.Get(name) != nil {
			into = p.named
		}
		into.Table = into.Table.With(name, cell.Items[i])
	}
	c.Parameters, c.Known = p.lookup, nil
	for _, table := range []*keys.Value{p.named.Table, p.dgp.Table} {
		for i := 0; table != nil && i < len(table.Names); i++ {
			if (table == p.named.Table || table.Items[i].Numeric()) && !slices.Contains(c.Known, table.Names[i]) {
				c.Known = append(c.Known, table.Names[i])
			}
		}
	}
	return p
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
	if circular := slices.Contains(p.open, name); v == nil || circular && from == p.dgp {
		return 0, false
	} else if circular {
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
	p.used[name], p.values[name] = true, x
	return x, true
}

// checkUse reports the parameters that no cell used.
func checkUse(c *keys.Context, doc *keys.Value, used map[string]bool) {
	k := c.Reader(doc.Get("parameters"), "parameters")
	if k.Table == nil {
		return
	}
	// Another mistake may have hidden a use.
	hidden, rest := len(c.Mistakes.List) > 0, doc.With("parameters", nil).With("grid", nil).With("case", nil).String()
	for _, name := range k.Table.Names {
		f, err := expr.Parse(name)
		if _, isName := f.Name(); err != nil || !isName {
			k.Fail(name, "expected a name of letters, digits and underscores")
		} else if !used[name] && !(hidden && regexp.MustCompile(`"[^"=]*\b`+regexp.QuoteMeta(name)+`\b`).MatchString(rest)) {
			k.Fail(name, "nothing uses this parameter")
		}
	}
}
