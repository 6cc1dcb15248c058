// Package reduce builds sample expressions, which reduce a sample's columns to a number: mean(y[d == 1]).
// The model "statistic", a truth, and the formula methods and tests are written in them.
package reduce

import (
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

type node = *expr.Node

// A Language gives meaning to the names in sample expressions.
type Language struct {
	// Keys is the table that they are written in, which also supplies the parameters.
	Keys keys.Keys
	// Columns is nil if a mistake elsewhere hides them.
	Columns []string
	// Column returns one of them so many rows back, which is at most Lags.
	Column func(name string, lag int) node
	Lags   int
	Rows   node
	// Further resolves any other names and calls.
	Further expr.Scope
	// Hides lists some of those. A parameter or a column of the same name wins, with a warning.
	Hides []string
	// Inherited are the lines of the model's "let", which come before the table's own.
	Inherited []string
	// Ordered says that some expression has depended on the order of the rows.
	Ordered bool
	// Totals says that one has used n, a sum or a length.
	Totals bool

	names     []string // that Let has defined
	values    []value
	inherited int // the first of them, which may be defined again
	// Each function of whole columns is made once, so that a program finds equal uses of it.
	functions map[string]expr.OverRows
}

func (l *Language) function(name string, build func() expr.OverRows) expr.OverRows {
	if _, known := l.functions[name]; !known {
		if l.functions == nil {
			l.functions = map[string]expr.OverRows{}
		}
		l.functions[name] = build()
	}
	return l.functions[name]
}

// A value is a number, or one for each of the rows that exist.
type value struct {
	node node
	extent
}

// An extent is the rows that exist.
type extent struct {
	skipped int    // the first rows, which a lag lacks
	chosen  node   // not zero in the rows of a subset, or nil
	subset  string // its condition as written
}

// exists is not zero in those rows.
func (e extent) exists() node {
	exists := expr.One
	if e.chosen != nil {
		exists = e.chosen
	}
	if e.skipped > 0 {
		exists = expr.Const(float64(e.skipped)).Less(rowNumber()).If(exists, expr.Zero)
	}
	return exists
}

// meet narrows e to the rows that a part of an expression has too.
func (e *extent) meet(other extent, part expr.Formula) error {
	e.skipped = max(e.skipped, other.skipped)
	switch {
	case other.chosen == nil:
		return nil
	case e.chosen == nil:
		e.chosen, e.subset = other.chosen, other.subset
		return nil
	case e.subset != other.subset:
		return part.Fail(fmt.Sprintf("the rows where %s are not those where %s; reduce each to a number first",
			other.subset, e.subset))
	}
	if e.chosen != other.chosen {
		e.chosen = e.chosen.If(other.chosen, expr.Zero)
	}
	return nil
}

// Let reads the key "let", a list of "name = expression". Each may use those before it.
func (l *Language) Let() {
	for _, text := range l.Inherited {
		_ = l.define(text) // the model has reported any mistake
	}
	l.inherited = len(l.names)
	if !l.Keys.Has("let") {
		return
	}
	for i, text := range l.Keys.Texts("let") {
		if err := l.define(text); err != nil {
			l.Keys.FailItem("let", i, err.Error())
		}
	}
}

func (l *Language) define(text string) error {
	at := expr.Relation(text)
	if at < 0 || text[at] != '=' {
		return fmt.Errorf(`expected "name = expression", not %q`, text)
	}
	left, err := expr.ParsePart(text, 0, at)
	if err != nil {
		return err
	}
	name, isName := left.Name()
	switch {
	case !isName:
		return left.Fail("expected a name")
	case slices.Contains(l.names[l.inherited:], name):
		return left.Fail(fmt.Sprintf("an earlier line defines %q too", name))
	case slices.Contains(l.Columns, name):
		return left.Fail(fmt.Sprintf("%q is also the name of a column", name))
	case name != "n" && slices.Contains(l.Keys.ParameterNames(), name):
		return left.Fail(fmt.Sprintf("%q is also the name of a parameter", name))
	}
	v := value{node: expr.Scalar(new(float64))} // after a mistake, so that its users are not blamed
	right, err := expr.ParsePart(text, at+1, len(text))
	if err == nil {
		var built value
		built, err = l.build(right)
		if err == nil {
			v = built
		}
	}
	l.names, l.values = append(l.names, name), append(l.values, v)
	return err
}

// Define gives a name to a number.
func (l *Language) Define(name string, x node) {
	l.names, l.values = append(l.names, name), append(l.values, value{node: x})
}

// Defines reports whether Let or Define has given this name.
func (l *Language) Defines(name string) bool { return slices.Contains(l.names, name) }

// Read builds the expression at a key, which may also be a plain number. After a mistake it is zero.
func (l *Language) Read(key string) node {
	text, isText := keys.TextAt(l.Keys, key)
	if !isText {
		return expr.Const(l.Keys.Float(key, 0))
	}
	x, err := l.Parse(text)
	if err != nil {
		l.Keys.Fail(key, err.Error())
		return expr.Zero
	}
	return x
}

// Parse is Number for a text.
func (l *Language) Parse(text string) (node, error) {
	f, err := expr.Parse(text)
	if err != nil {
		return nil, err
	}
	return l.Number(f)
}

// Number builds an expression that has one value for the whole sample.
func (l *Language) Number(f expr.Formula) (node, error) {
	v, err := l.build(f)
	if err == nil && v.node.ByRow() {
		err = f.Fail(
			"this has a value in each row; expected one for the sample, as from " + strings.Join(reductionNames, ", "),
		)
	}
	return v.node, err
}

// Scope resolves each atom to a number, or to a value for every row.
func (l *Language) Scope() expr.Scope {
	return expr.Scope{KeepsNaN: true, Resolve: func(atom expr.Formula) (node, error) {
		v, err := l.build(atom)
		if err == nil && (v.chosen != nil || v.skipped > 0) {
			err = atom.Fail("some rows lack this value")
		}
		return v.node, err
	}}
}

func (l *Language) build(f expr.Formula) (v value, err error) {
	scope := expr.Scope{
		Known:    slices.Concat(l.names, l.Columns, l.Keys.ParameterNames(), l.Further.Known),
		KeepsNaN: true,
		Label:    l.Further.Label,
		Resolve: func(atom expr.Formula) (node, error) {
			part, err := l.resolve(atom)
			if err != nil || part.node == nil {
				return nil, err
			}
			return part.node, v.meet(part.extent, atom)
		},
	}
	if _, _, isCall := f.Call(); isCall {
		scope.Known = slices.Concat(scope.Known, reductionNames, []string{"diff", "cumsum", "rank"})
	}
	v.node, err = f.Build(scope)
	return v, err
}

// resolve gives no node for an atom that it does not know.
func (l *Language) resolve(atom expr.Formula) (value, error) {
	if name, isName := atom.Name(); isName {
		if v := l.named(name); v.node != nil {
			return v, nil
		}
	} else if x, index, isIndexed := atom.Index(); isIndexed {
		return l.indexed(x, index)
	} else if v, err := l.call(atom); v.node != nil || err != nil {
		return v, err
	}
	if l.Further.Resolve != nil {
		if x, err := l.Further.Resolve(atom); x != nil || err != nil {
			return value{node: x}, err
		}
	}
	if name, isName := atom.Name(); isName && l.Columns == nil && name != "pi" && name != "Inf" {
		return value{node: expr.Scalar(new(float64))}, nil
	}
	return value{}, nil
}

func (l *Language) named(name string) value {
	for i, defined := range slices.Backward(l.names) {
		if defined == name {
			return l.values[i]
		}
	}
	isColumn := slices.Contains(l.Columns, name)
	if name == "n" && !isColumn && !keys.HasOwnN(l.Keys) {
		l.Totals = true
		return value{node: l.Rows}
	}
	x, isParameter := l.Keys.Parameter(name)
	if (isColumn || isParameter) && slices.Contains(l.Hides, name) {
		l.Keys.Warn("", fmt.Sprintf("%q here is the process's or the spec's, and not the fit's", name))
	}
	switch {
	case isColumn:
		return value{node: l.Column(name, 0)}
	case isParameter:
		return value{node: expr.Const(x)}
	case name == "i":
		l.Ordered = true
		return value{node: rowNumber()}
	}
	return value{}
}

// indexed builds a subset x[d == 1], a lag x[-1], or one row x[1].
func (l *Language) indexed(of, index expr.Formula) (value, error) {
	x, errX := l.build(of)
	by, errIndex := l.build(index)
	if err := expr.Join(errX, errIndex); err != nil {
		return value{}, err
	}
	if by.node.ByRow() {
		return subset(x, by, index)
	}
	l.Ordered = true
	k, constant := by.node.Constant()
	switch {
	case constant && (k == 0 || k != float64(int(k)) || k < -1e6):
		return value{}, index.Fail("expected a lag such as -1, a row's number from 1, or a condition such as d == 1")
	case !constant || k > 0:
		return l.element(x, by.node), nil
	}
	return l.lag(x, of, int(-k)), nil
}

func subset(x, condition value, written expr.Formula) (value, error) {
	if err := x.meet(condition.extent, written); err != nil {
		return value{}, err
	}
	// A condition that is neither 0 nor 1 chooses its row, and makes the value NaN.
	c := condition.node
	if !c.Compares() {
		x.node = c.Mul(c.Sub(expr.One)).If(nan, x.node)
	}
	if x.chosen != nil {
		c, x.subset = x.chosen.If(c, expr.Zero), x.subset+" and "
	}
	x.chosen, x.subset = c, x.subset+written.String()
	if !x.node.ByRow() {
		x.node = c.If(x.node, nan)
	}
	return x, nil
}

// lag takes a column's from the rows before the sample, as far as the model has those.
func (l *Language) lag(x value, written expr.Formula, by int) value {
	l.Ordered = true
	if name, _ := written.Name(); slices.Contains(l.Columns, name) {
		known := min(by, l.Lags)
		x.node, by = l.Column(name, known), by-known
	}
	back := l.function(fmt.Sprint("lag ", by), func() expr.OverRows { return Shift(by) })
	switch {
	case by == 0 || !x.node.ByRow():
	case x.chosen == nil:
		x.node, x.skipped = back.Of(x.node, expr.One), x.skipped+by
	default:
		x.node, x.chosen = back.Of(x.node, x.exists()), back.Of(expr.One, x.exists())
	}
	return x
}

// element is NaN unless the sample has that row.
func (l *Language) element(x value, number node) value {
	position := cumsum.Of(expr.One, x.exists())
	isIt := x.exists().If(position.Sub(number).If(expr.Zero, expr.One), expr.Zero)
	return value{node: expr.Dot(isIt, expr.One).If(expr.Dot(isIt.If(x.node, expr.Zero), expr.One), nan)}
}
