package keys

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"mcrun/internal/expr"
	"mcrun/internal/suggest"
)

// A Context is what the readers of one spec share.
type Context struct {
	Mistakes, Warnings *Mistakes
	Dir                string // where relative paths start
	// Parameters gives the value of a name in an expression. It may be nil.
	Parameters func(name string) (float64, bool)
	Known      []string // the parameters' names
}

// A Reader hands out the entries of a table. After a mistake it returns a
// usable default, so that reading can go on and find the rest.
type Reader struct {
	*Context
	Table *Value // may be nil
	Name  string // of the table, for messages
	// Settings records every value that was handed out, defaults included.
	Settings map[string]string
	asked    []string
	failed   bool
}

// Reader returns a reader of a table.
func (c *Context) Reader(table *Value, name string) *Reader {
	r := &Reader{Context: c, Table: table, Name: name, Settings: map[string]string{}}
	if table != nil && table.Kind != Table {
		r.FailAt(table, "", fmt.Sprintf("expected a table, not %s", table))
		r.Table = &Value{Kind: Table, Line: table.Line, Origin: table.Origin}
	}
	return r
}

// Get returns an entry, or nil, and notes that the key is a known one.
func (r *Reader) Get(key string) *Value {
	if !r.Asked(key) {
		r.asked = append(r.asked, key)
	}
	return r.Table.Get(key)
}

// Asked reports whether anything has read the key.
func (r *Reader) Asked(key string) bool { return slices.Contains(r.asked, key) }

// Keys returns the keys that were read.
func (r *Reader) Keys() []string { return r.asked }

// Has reports whether the key is given.
func (r *Reader) Has(key string) bool { return r.Get(key) != nil }

// Require is Has, and records a mistake if the key is missing.
func (r *Reader) Require(key, expected string) bool {
	if !r.Has(key) {
		r.Fail(key, "missing; expected "+expected)
	}
	return r.Has(key)
}

func (r *Reader) mistake(at *Value, key, message string) Mistake {
	m := Mistake{Key: strings.Trim(r.Name+"."+key, "."), Message: message}
	if at == nil {
		at = r.Table
	}
	if at != nil {
		m.Line, m.Origin = at.Line, at.Origin
	}
	return m
}

// Fail records a mistake at a key, or at the table if the key is not given.
func (r *Reader) Fail(key, message string) { r.FailAt(r.Table.Get(key), key, message) }

// FailItem records a mistake at one element of a key's list.
func (r *Reader) FailItem(key string, i int, message string) {
	if items := r.Table.Get(key).Elements(); i < len(items) {
		r.FailAt(items[i], key, message)
	} else {
		r.Fail(key, message)
	}
}

// FailAt records a mistake at a value.
func (r *Reader) FailAt(at *Value, key, message string) {
	r.failed = true
	r.Mistakes.Add(r.mistake(at, key, message))
}

// Failed reports whether the table has had a mistake.
func (r *Reader) Failed() bool { return r.failed }

// Warn records something that the user should know, but that stops nothing.
func (r *Reader) Warn(key, message string) { r.Warnings.Add(r.mistake(r.Table.Get(key), key, message)) }

// Finish records a mistake for each key that nothing has read.
func (r *Reader) Finish() {
	if r.Table == nil {
		return
	}
	for _, key := range r.Table.Names {
		if !r.Asked(key) {
			r.Fail(key, "unknown key"+suggest.Expected(key, r.asked))
		}
	}
}

// Record notes a setting that no key spells out, such as a file's checksum.
func (r *Reader) Record(name, value string) { r.Settings[name] = value }

// Parameter returns the value of a name under [parameters].
func (r *Reader) Parameter(name string) (float64, bool) {
	if r.Parameters == nil {
		return 0, false
	}
	x, ok := r.Parameters(name)
	if ok {
		r.Record("parameter "+name, FormatFloat(x))
	}
	return x, ok
}

// ParameterNames lists the names that Parameter knows.
func (r *Reader) ParameterNames() []string { return r.Known }

// Scope makes the parameters available to a formula.
func Scope(k interface {
	Parameter(name string) (float64, bool)
	ParameterNames() []string
}) expr.Scope {
	return expr.Scope{Known: k.ParameterNames(), Resolve: func(atom expr.Formula) (*expr.Node, error) {
		if name, ok := atom.Name(); ok {
			if x, ok := k.Parameter(name); ok {
				return expr.Const(x), nil
			}
		}
		return nil, nil
	}}
}

// Number evaluates a value of a key: a number, or an expression in the parameters.
func (r *Reader) Number(key string, v *Value, fallback float64) float64 {
	if v.Kind == Text {
		f, err := expr.Parse(v.Text)
		if err == nil {
			var x float64
			if x, err = f.Number(Scope(r)); err == nil {
				return x
			}
		}
		r.FailAt(v, key, err.Error())
	} else if !v.Numeric() || math.IsNaN(v.Float) || math.IsInf(v.Float, 0) {
		r.FailAt(v, key, fmt.Sprintf("expected a number, not %s", v))
	} else {
		return v.Float
	}
	return fallback
}

// Float returns a number.
func (r *Reader) Float(key string, fallback float64) float64 {
	x := fallback
	if v := r.Get(key); v != nil {
		x = r.Number(key, v, fallback)
	}
	r.Record(key, FormatFloat(x))
	return x
}

// Int returns a whole number from least to most.
func (r *Reader) Int(key string, fallback, least, most int) int {
	n := fallback
	if v := r.Get(key); v != nil {
		// Expressions such as 0.1*30 may miss a whole number by rounding.
		x := r.Number(key, v, float64(fallback))
		whole := math.Round(x)
		switch {
		case v.Kind == Integer && v.Int >= int64(least) && v.Int <= int64(most):
			n = int(v.Int)
		case math.Abs(x-whole) < 1e-9 && whole >= float64(least) && whole <= min(float64(most), 1<<53):
			n = int(whole)
		default:
			r.Fail(key, fmt.Sprintf("expected a whole number from %d to %d, not %s", least, most, v))
		}
	}
	r.Record(key, strconv.Itoa(n))
	return n
}

// Floats returns a list of numbers; a single number is a list of one.
func (r *Reader) Floats(key string) []float64 {
	x := r.numbers(key, r.elements(key))
	r.Record(key, strings.Trim(fmt.Sprint(x), "[]"))
	return x
}

func (r *Reader) elements(key string) []*Value {
	v := r.Get(key)
	if v != nil && len(v.Elements()) == 0 {
		r.Fail(key, "the list is empty")
	}
	return v.Elements()
}

func (r *Reader) numbers(key string, items []*Value) (x []float64) {
	for _, v := range items {
		x = append(x, r.Number(key, v, 0))
	}
	return x
}

// Matrices returns square matrices of one size, each by rows; a single matrix is a list of one.
func (r *Reader) Matrices(key string) (matrices [][]float64, size int) {
	list := r.elements(key)
	if len(list) > 0 && (len(list[0].Items) == 0 || list[0].Items[0].Kind != List) {
		list = []*Value{r.Get(key)}
	}
	for _, m := range list {
		size = len(list[0].Elements())
		var x []float64
		for _, row := range m.Elements() {
			if len(row.Elements()) != size || len(m.Elements()) != size {
				r.FailAt(row, key, fmt.Sprintf("expected %d rows of %d numbers, such as [[0.9, 0], [0.5, 0.5]]", size, size))
				return nil, 0
			}
			x = append(x, r.numbers(key, row.Elements())...)
		}
		matrices = append(matrices, x)
	}
	r.Record(key, fmt.Sprint(matrices))
	return matrices, size
}

// Named returns the entries of a table of numbers, in the order written.
func (r *Reader) Named(key string) (names []string, values []float64) {
	v := r.Get(key)
	if v == nil {
		return nil, nil
	}
	if v.Kind != Table {
		r.Fail(key, fmt.Sprintf("expected a table such as { a = 1 }, not %s", v))
		return nil, nil
	}
	values = r.numbers(key, v.Items)
	r.Record(key, fmt.Sprint(v.Names, values))
	return v.Names, values
}

// Bool returns true or false.
func (r *Reader) Bool(key string, fallback bool) bool {
	if v := r.Get(key); v != nil && v.Kind == Bool {
		fallback = v.Bool
	} else if v != nil {
		r.Fail(key, fmt.Sprintf("expected true or false, not %s", v))
	}
	r.Record(key, strconv.FormatBool(fallback))
	return fallback
}

func (r *Reader) text(key string, v *Value, fallback string) string {
	if v.Kind != Text {
		r.FailAt(v, key, fmt.Sprintf("expected text in quotes, not %s", v))
		return fallback
	}
	return v.Text
}

// Text returns a string.
func (r *Reader) Text(key, fallback string) string {
	if v := r.Get(key); v != nil {
		fallback = r.text(key, v, fallback)
	}
	r.Record(key, strconv.Quote(fallback))
	return fallback
}

// Texts returns a list of strings; a single string is a list of one.
func (r *Reader) Texts(key string) (texts []string) {
	for _, v := range r.elements(key) {
		texts = append(texts, r.text(key, v, ""))
	}
	r.Record(key, fmt.Sprintf("%q", texts))
	return texts
}

// Path returns a file's name. A relative one starts from the spec's folder.
func (r *Reader) Path(key string) string {
	name := r.Text(key, "")
	delete(r.Settings, key) // a file may move; its reader records the contents
	if name == "" || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(r.Dir, name)
}

// Is reports whether the key holds this word, in any letter case.
func (r *Reader) Is(key, word string) bool {
	v := r.Get(key)
	is := v != nil && v.Kind == Text && strings.EqualFold(strings.TrimSpace(v.Text), word)
	if is {
		r.Record(key, strconv.Quote(word))
	}
	return is
}

// IsTable reports whether the key holds a table.
func (r *Reader) IsTable(key string) bool { return r.Has(key) && r.Get(key).Kind == Table }

// Choice returns one of the choices, or the fallback if the key is not given.
func (r *Reader) Choice(key, fallback string, choices ...string) string {
	for _, word := range choices {
		if r.Is(key, word) {
			return word
		}
	}
	if v := r.Get(key); v != nil {
		r.Fail(key, fmt.Sprintf("%s is not known%s", v, suggest.Expected(v.Text, choices)))
	}
	r.Record(key, strconv.Quote(fallback))
	return fallback
}

// Detached returns a new reader of the same table whose mistakes go nowhere.
func (r *Reader) Detached() *Reader {
	c := *r.Context
	c.Mistakes, c.Warnings = &Mistakes{}, &Mistakes{}
	return c.Reader(r.Table, r.Name)
}
