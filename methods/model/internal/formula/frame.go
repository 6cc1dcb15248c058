// Package formula reads the formulas of the models in methods/model, and evaluates them on a sample.
package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"mcrun/internal/inference/derived"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/stored/tally"
)

var errData = errors.New("a term of the formula is not finite")

// A Frame gives formulas the columns of the current sample.
type Frame struct {
	Names    []string
	Data     [][]float64
	Columns  []*expr.Node
	Rows     int
	design   estimator.Design
	Clusters *sandwich.Clusters // nil unless the model has them
	// Series has the lags, whose Data and Columns follow the sample's own. If it is nil, a formula may have none.
	Series *derived.Table

	onLeft bool // a formula's left side is being built
}

func NewFrame(d estimator.Design) *Frame {
	f := &Frame{Names: d.Names(), design: d, Series: derived.Of(d)}
	f.Data = make([][]float64, len(f.Names), len(f.Names)+derived.MostColumns) // so that it never moves
	f.Columns = expr.Each(f.Data, expr.Column)
	return f
}

// ReadClusters reads the key "cluster". Every sample that is loaded then has its clusters numbered.
func (f *Frame) ReadClusters(k keys.Keys) *sandwich.Clusters {
	var names []string
	if name, isOne := keys.TextAt(k, "cluster"); isOne || !k.Has("cluster") {
		name = k.Text("cluster", name)
		names = []string{name}
	} else if names = k.Texts("cluster"); len(names) > 2 || len(names) == 2 && names[0] == names[1] {
		k.Fail("cluster", "expected a column, or a list of two")
	}
	if k.Has("cluster") && len(names) > 0 {
		f.Clusters = sandwich.NewClusters(f.design.Labels(k, "cluster", names[0]))
	}
	if len(names) == 2 {
		f.Clusters.CrossWith(f.design.Labels(k, "cluster", names[1]))
	}
	return f.Clusters
}

// Scope resolves the model's own parameters, then the columns, then the spec's parameters.
func (f *Frame) Scope(k keys.Keys, names []string, params []*expr.Node) expr.Scope {
	return f.scopeAt(0, k, names, params)
}

// scopeAt has the columns so many rows back.
func (f *Frame) scopeAt(lag int, k keys.Keys, names []string, params []*expr.Node) expr.Scope {
	constants := keys.Scope(k)
	label := estimator.TextLabel(f.design, k, func(column int) *expr.Node {
		x, err := f.shifted(derived.Shift{Column: column, Lag: lag})
		if err != nil {
			k.Fail("", err.Error())
			return expr.Zero
		}
		return x
	})
	further := func(by int) expr.Scope { return f.scopeAt(lag+by, k, names, params) }
	resolve := func(atom expr.Formula) (*expr.Node, error) {
		name, isName := atom.Name()
		function, args, _ := atom.Call()
		switch {
		case isName && slices.Contains(names, name):
			return params[slices.Index(names, name)], nil
		case isName && slices.Contains(f.Names, name):
			return f.shifted(derived.Shift{Column: f.design.Column(k, "", name), Lag: lag})
		case isName && f.Names == nil: // the columns are not known, and that has been reported
			return expr.Column(new([]float64)), nil
		case function == "I" && len(args) == 1:
			return args[0].Build(further(0))
		case f.Series == nil || isName && (name != "trend" || slices.Contains(k.ParameterNames(), name)):
			return constants.Resolve(atom)
		case isName:
			return f.shifted(derived.Trend(lag))
		}
		return derived.Resolve(atom, constants, further)
	}
	return expr.Scope{Known: slices.Concat(names, f.Names), Label: label, Resolve: resolve}
}

func (f *Frame) shifted(s derived.Shift) (*expr.Node, error) {
	if f.Series == nil {
		return f.Columns[s.Column], nil
	}
	f.Series.Note(s, f.onLeft)
	position, err := f.Series.Position(s)
	if err != nil {
		return nil, err
	}
	for len(f.Data) <= position {
		f.Data = append(f.Data, nil)
		f.Columns = append(f.Columns, expr.Column(&f.Data[len(f.Data)-1]))
	}
	return f.Columns[position], nil
}

// Column asks for one that the sample has.
func (f *Frame) Column(k keys.Keys, name string) *expr.Node {
	return f.Columns[f.design.Column(k, "", name)]
}

// CheckParameters refuses a name under "start" that is a column's, or that the formulas do not use.
func (f *Frame) CheckParameters(k keys.Keys, names []string, params, formulas []*expr.Node) {
	for i, name := range names {
		if slices.Contains(f.Names, name) {
			k.Fail("start", fmt.Sprintf("%q is also the name of a column", name))
		} else if !expr.Depends(formulas, params[i:i+1]) {
			k.Fail("start", fmt.Sprintf("the model does not use %q", name))
		}
	}
}

// Load points the columns at a sample, and evaluates what a program takes from them.
func (f *Frame) Load(s *sample.Sample, programs ...*expr.Program) {
	f.Rows = s.Rows()
	for i := range f.Data {
		f.Data[i] = s.Columns[i][s.Lags:]
	}
	if f.Clusters != nil {
		f.Clusters.Read(s)
	}
	for _, p := range programs {
		p.Load(f.Rows)
	}
}

// ReadOutputs copies a program's outputs, from first on, to columns.
func ReadOutputs(p *expr.Program, first int, columns ...[]float64) error {
	for i, column := range columns {
		p.Column(column, first+i)
		if !kernel.Finite(column) {
			return tally.RowError{Err: errData, Row: slices.IndexFunc(column, func(x float64) bool { return x-x != 0 })}
		}
	}
	return nil
}

// Regressand copies the left side to y: output 0 of the program, unless the sample was rebuilt.
func Regressand(y []float64, p *expr.Program, s *sample.Sample) error {
	if column := s.Column(sample.Rebuilt); column != nil {
		copy(y, column)
		return nil
	}
	return ReadOutputs(p, 0, y)
}

// Region hashes the signs of a program's outputs from first up to end.
func Region(p *expr.Program, first, end int, scratch *[]float64, rows int) (hash uint64) {
	*scratch = linalg.Resize(*scratch, rows)
	for i := first; i < end; i++ {
		p.Column(*scratch, i)
		for _, x := range *scratch {
			hash = hash*0x9E3779B97F4A7C15 + math.Float64bits(x)>>63
		}
	}
	return hash
}

// Response returns that of [estimator.Resampling] for the left side of a formula.
func (f *Frame) Response(left *expr.Node) func() (column int, plain bool) {
	column := slices.Index(f.Columns[:len(f.Names)], left)
	return func() (int, bool) { return column, column >= 0 }
}

// Sides splits an equation at its first ~ or =, and builds the left side.
func (f *Frame) Sides(k keys.Keys, text, example string) (left *expr.Node, rest int, err error) {
	at := expr.Relation(text)
	if at < 0 {
		return nil, 0, fmt.Errorf("expected a formula such as %q, not %q", example, text)
	}
	side, err := expr.ParsePart(text, 0, at)
	if err == nil {
		f.onLeft = true
		left, err = side.Build(f.Scope(k, nil, nil))
		f.onLeft = false
	}
	if _, constant := left.Constant(); err == nil && constant {
		err = side.Fail("the left side has no column in it")
	}
	return left, at + 1, err
}
