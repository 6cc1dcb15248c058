package keys

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"mcrun/internal/numeric/expr"
)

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
			x, err = f.Number(Scope(r))
			if err == nil {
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
				const expected = "expected %d rows of %d numbers, such as [[0.9, 0], [0.5, 0.5]]"
				r.FailAt(row, key, fmt.Sprintf(expected, size, size))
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
