package store

import (
	"math"
	"slices"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

// A layout is the columns of a file: those that name a row, and then its own.
type layout struct {
	parquet.Group
	order []string
	plan  *plan.Plan
	row   parquet.Row
}

type column struct {
	name string
	node parquet.Node
}

var (
	integer = parquet.Int(64)
	double  = parquet.Leaf(parquet.DoubleType)
	text    = parquet.String()
	label   = parquet.Encoded(text, &parquet.RLEDictionary)
	blob    = parquet.Leaf(parquet.ByteArrayType)
)

func newLayout(p *plan.Plan, own []column) *layout {
	common := []column{
		{"experiment", label},
		{"cell", integer},
		{"target", label},
		{"method", label},
		{"level", double},
	}
	if p.HasModels() {
		common = slices.Insert(common, 2, column{"model", label})
	}
	columns := slices.Concat(common, own)
	var taken []string
	for _, c := range columns {
		taken = append(taken, c.name)
	}
	types := map[string]parquet.Node{
		plan.Integer: integer,
		plan.Float:   double,
		plan.Bool:    parquet.Leaf(parquet.BooleanType),
		plan.Text:    label,
	}
	for i, name := range p.Columns(taken) {
		columns = slices.Insert(columns, 2+i, column{name, parquet.Optional(types[p.Keys[i].Type])})
	}
	l := &layout{Group: parquet.Group{}, plan: p}
	for _, c := range columns {
		l.Group[c.name], l.order = c.node, append(l.order, c.name)
	}
	return l
}

// Fields keeps the columns in order; a Group sorts them by name.
func (l *layout) Fields() []parquet.Field {
	return slices.SortedFunc(slices.Values(l.Group.Fields()), func(a, b parquet.Field) int {
		return slices.Index(l.order, a.Name()) - slices.Index(l.order, b.Name())
	})
}

// start begins a row with the columns that name it.
func (l *layout) start(cell int, row tally.Row) {
	l.row = l.row[:0]
	l.text(l.plan.Name)
	l.integer(int64(cell + 1))
	for i, value := range l.plan.Cells[cell].Values {
		l.optional(keyValue(l.plan.Keys[i].Type, value), value != "")
	}
	if row.Model != "" {
		l.text(row.Model)
	}
	l.text(row.Target)
	l.text(row.Method)
	l.add(parquet.DoubleValue(row.Level))
}

// keyValue converts a value that the plan wrote for this type.
func keyValue(kind, value string) parquet.Value {
	switch kind {
	case plan.Integer:
		n, _ := strconv.ParseInt(value, 10, 64)
		return parquet.Int64Value(n)
	case plan.Float:
		x, _ := strconv.ParseFloat(value, 64)
		return parquet.DoubleValue(x)
	case plan.Bool:
		return parquet.BooleanValue(value == "true")
	}
	return parquet.ByteArrayValue([]byte(value))
}

func (l *layout) add(v parquet.Value) { l.row = append(l.row, v.Level(0, 0, len(l.row))) }
func (l *layout) text(s string)       { l.add(parquet.ByteArrayValue([]byte(s))) }
func (l *layout) integer(n int64)     { l.add(parquet.Int64Value(n)) }

// number adds a double to an optional column, with NaN as null.
func (l *layout) number(x float64) { l.optional(parquet.DoubleValue(x), !math.IsNaN(x)) }

func (l *layout) optional(v parquet.Value, present bool) {
	if present {
		l.row = append(l.row, v.Level(0, 1, len(l.row)))
	} else {
		l.add(parquet.NullValue())
	}
}
