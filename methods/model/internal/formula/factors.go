package formula

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

// This file turns terms into regressors, with R's treatment contrasts for factors.

// A level is one value of a factor.
type level struct {
	text  string // such as g == "B"
	value float64
}

const mostLevels, mostRegressors = 2000, 5000

// readFactor finds the levels in the pilot sample, in the order of their numbers or their text.
func (t *Terms) readFactor(k keys.Keys, f expr.Formula) (p *part, err error) {
	p = &part{text: f.String(), factor: true}
	source := estimator.SourceOf(t.design)
	name, _ := f.Name()
	labels, isText := source.Text(name)
	if isText {
		p.values = t.Columns[t.design.Labels(k, "formula", name)]
	} else if p.values, err = f.Build(t.Scope(k, nil, nil)); err != nil {
		return nil, err
	}
	if _, _, _, isOperation := f.Binary(); isOperation {
		p.text = "(" + p.text + ")"
	}
	t.factors = append(t.factors, p)
	if source.Pilot == nil {
		t.broken, p.levels = true, []level{{p.text + " == 0", 0}, {p.text + " == 1", 1}}
		return p, nil
	}
	pilot, program := source.Pilot(), expr.Compile(p.values)
	if t.Series.Derives() {
		pilot, err = t.Series.Apply(pilot, 0, 1)
		if err != nil {
			return nil, f.Fail(err.Error())
		}
	}
	copy(t.Data, pilot.Columns)
	program.Load(pilot.Rows())
	values := make([]float64, pilot.Rows())
	program.Column(values, 0)
	clear(t.Data)
	slices.Sort(values)
	for _, x := range slices.Compact(slices.DeleteFunc(values, func(x float64) bool { return math.IsNaN(x - x) })) {
		text := keys.FormatFloat(x + 0)
		if isText {
			text = strconv.Quote(labels[int(x)-1])
		}
		p.levels = append(p.levels, level{text: p.text + " == " + text, value: x})
	}
	if isText {
		slices.SortFunc(p.levels, func(a, b level) int {
			x, y := labels[int(a.value)-1], labels[int(b.value)-1]
			return cmp.Or(cmp.Compare(strings.ToLower(x), strings.ToLower(y)), cmp.Compare(y, x))
		})
	}
	switch {
	case len(p.levels) < 2:
		return nil, f.Fail(fmt.Sprintf("the factor %s has only one level", p.text))
	case len(p.levels) > mostLevels:
		return nil, f.Fail(
			fmt.Sprintf(
				"the factor %s has %d levels; past %d, absorb it, as in y ~ x | %[1]s",
				p.text,
				len(p.levels),
				mostLevels,
			),
		)
	}
	return p, nil
}

// A regressor is one column of a term.
type regressor struct {
	parts  []string
	values *expr.Node
}

// columns has a dummy for each level, or for all but the base. The first is NaN in a row whose level is not known.
func (p *part) columns(all bool) (columns []regressor) {
	if !p.factor {
		return []regressor{{[]string{p.text}, p.values}}
	}
	known := expr.Zero
	for i, l := range p.levels {
		dummy := p.values.Equal(expr.Const(l.value))
		known = known.Add(dummy)
		if all || i > 0 {
			columns = append(columns, regressor{[]string{l.text}, dummy})
		}
	}
	columns[0].values = known.If(columns[0].values, expr.Const(math.NaN()))
	return columns
}

// expand adds the regressors of the terms, the simplest first. A factor loses its base where an earlier term holds the
// rest of its own, or where it is alone and the model has a constant.
func (t *Terms) expand(terms []term, hasConstant bool) error {
	slices.SortStableFunc(terms, func(a, b term) int { return len(a) - len(b) })
	for i, own := range terms {
		products := []regressor{{values: expr.One}}
		for j, p := range own {
			rest := slices.Delete(slices.Clone(own), j, j+1)
			spanned := slices.ContainsFunc(terms[:i], func(earlier term) bool { return earlier.holds(rest) })
			if len(rest) == 0 {
				spanned, hasConstant = hasConstant, hasConstant || p.factor
			}
			columns := p.columns(!spanned)
			if len(t.Names)+len(products)*len(columns) > mostRegressors {
				return fmt.Errorf("the terms make over %d regressors; absorb a factor, as in y ~ x | g", mostRegressors)
			}
			var next []regressor
			for _, c := range columns {
				for _, before := range products {
					next = append(next, regressor{slices.Concat(before.parts, c.parts), before.values.Mul(c.values)})
				}
			}
			products = next
		}
		for _, r := range products {
			t.addRegressor("coef("+r.name()+")", standard(r.parts), r.values)
		}
	}
	return nil
}

func (r regressor) name() string {
	parts := slices.Clone(r.parts)
	for i, p := range parts {
		if len(parts) > 1 && strings.Contains(p, " == ") && !strings.HasSuffix(p, ")") {
			parts[i] = "(" + p + ")"
		}
	}
	return strings.Join(parts, " * ")
}

func standard(parts []string) string {
	return strings.Join(slices.Sorted(slices.Values(parts)), "\x00")
}

// spell gives the standard spelling of what a target has inside coef( ).
func spell(f expr.Formula) string { return standard(partsOf(f)) }

func partsOf(f expr.Formula) []string {
	operator, left, right, _ := f.Binary()
	if function, args, _ := f.Call(); (function == "factor" || function == "as.factor") && len(args) == 1 {
		return partsOf(args[0])
	}
	switch operator {
	case "":
		return []string{f.String()}
	case "*":
		return slices.Concat(partsOf(left), partsOf(right))
	case "==": // which, in x:g == "B":w, takes the parts next to it
		before, after := partsOf(left), partsOf(right)
		value := strconv.Quote(after[0])
		if x, err := strconv.ParseFloat(after[0], 64); err == nil && (!right.IsQuoted() || len(after) > 1) {
			value = keys.FormatFloat(x)
		}
		before[len(before)-1] += " == " + value
		return slices.Concat(before, after[1:])
	}
	return []string{"(" + f.String() + ")"}
}

func (p *part) appearsIn(spelling string) bool {
	return strings.Contains("\x00"+spelling, "\x00"+p.text+" == ")
}

// whyNoLevel explains a coefficient that names a factor, or a level that has none.
func (t *Terms) whyNoLevel(spelling string) string {
	for _, part := range strings.Split(spelling, "\x00") {
		for _, f := range t.factors {
			var texts []string
			for _, l := range f.levels {
				texts = append(texts, l.text)
			}
			switch at := slices.Index(texts, part); {
			case part == f.text:
				return fmt.Sprintf("%s is a factor, so name a level, as in coef(%s)", f.text, texts[1])
			case at == 0:
				return fmt.Sprintf(
					"%s is the factor's base, from which the other levels' coefficients are measured",
					part,
				)
			case at < 0 && f.appearsIn(part):
				return fmt.Sprintf(
					"no row has %s; the levels are %s",
					part,
					strings.Join(texts[:min(len(texts), 12)], ", "),
				)
			}
		}
	}
	return ""
}
