// Package formula reads the formulas of the models in methods/model, and evaluates them on a sample.
package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"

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
}

func NewFrame(d estimator.Design) *Frame {
	f := &Frame{Names: d.Names(), design: d, Data: make([][]float64, len(d.Names()))}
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
	constants := keys.Scope(k)
	label := estimator.TextLabel(f.design, k, func(column int) *expr.Node { return f.Columns[column] })
	return expr.Scope{
		Known: slices.Concat(names, f.Names),
		Label: label,
		Resolve: func(atom expr.Formula) (*expr.Node, error) {
			name, ok := atom.Name()
			if i := slices.Index(names, name); ok && i >= 0 {
				return params[i], nil
			} else if ok && slices.Contains(f.Names, name) {
				return f.Column(k, name), nil
			} else if ok && f.Names == nil { // the columns are not known, and that has been reported
				return expr.Column(new([]float64)), nil
			} else if function, args, _ := atom.Call(); function == "I" && len(args) == 1 {
				return args[0].Build(f.Scope(k, names, params))
			}
			return constants.Resolve(atom)
		},
	}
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
	column := slices.Index(f.Columns, left)
	return func() (int, bool) { return column, column >= 0 }
}
