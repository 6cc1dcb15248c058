package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/stored/tally"
)

var errData = errors.New("a term of the formula is not finite")

var errRange = errors.New("the data are too large or too small for their fourth powers; change their units")

// outOfRange reports whether the product of two such sums of squares could overflow or underflow.
func outOfRange(squares float64) bool { return squares > 1e150 || squares > 0 && squares < 1e-150 }

// A frame gives formulas the columns of the current sample.
type frame struct {
	names    []string
	data     [][]float64
	columns  []*expr.Node
	rows     int
	design   Design
	clusters *sandwich.Clusters // nil unless the model has them
}

func newFrame(d Design) *frame {
	f := &frame{names: d.Names(), design: d, data: make([][]float64, len(d.Names()))}
	f.columns = expr.Each(f.data, expr.Column)
	return f
}

// readClusters reads the key "cluster". Every sample that is loaded then has its clusters numbered.
func (f *frame) readClusters(k keys.Keys) *sandwich.Clusters {
	name := k.Text("cluster", "")
	if k.Has("cluster") {
		f.clusters = sandwich.NewClusters(f.design.Labels(k, "cluster", name))
	}
	return f.clusters
}

// scope resolves the model's own parameters, then the columns, then the spec's parameters.
func (f *frame) scope(k keys.Keys, names []string, params []*expr.Node) expr.Scope {
	constants := keys.Scope(k)
	return expr.Scope{Known: slices.Concat(names, f.names), Resolve: func(atom expr.Formula) (*expr.Node, error) {
		name, ok := atom.Name()
		if i := slices.Index(names, name); ok && i >= 0 {
			return params[i], nil
		} else if ok && slices.Contains(f.names, name) {
			return f.columns[f.design.Column(k, "", name)], nil
		} else if ok && f.names == nil { // the columns are not known, and that has been reported
			return expr.Column(new([]float64)), nil
		} else if function, args, _ := atom.Call(); function == "I" && len(args) == 1 {
			return args[0].Build(f.scope(k, names, params))
		}
		return constants.Resolve(atom)
	}}
}

// checkParameters refuses a name under "start" that is a column's, or that the formulas do not use.
func (f *frame) checkParameters(k keys.Keys, names []string, params, formulas []*expr.Node) {
	for i, name := range names {
		if slices.Contains(f.names, name) {
			k.Fail("start", fmt.Sprintf("%q is also the name of a column", name))
		} else if !expr.Depends(formulas, params[i:i+1]) {
			k.Fail("start", fmt.Sprintf("the model does not use %q", name))
		}
	}
}

// load points the columns at a sample, and evaluates what a program takes from them.
func (f *frame) load(s *dgp.Sample, programs ...*expr.Program) {
	f.rows = s.Rows()
	for i := range f.data {
		f.data[i] = s.Columns[i][s.Lags:]
	}
	if f.clusters != nil {
		f.clusters.Read(s)
	}
	for _, p := range programs {
		p.Load(f.rows)
	}
}

// read copies a program's outputs, from first on, to columns.
func read(p *expr.Program, first int, columns ...[]float64) error {
	for i, column := range columns {
		p.Column(column, first+i)
		if !kernel.Finite(column) {
			return tally.RowError{Err: errData, Row: slices.IndexFunc(column, func(x float64) bool { return x-x != 0 })}
		}
	}
	return nil
}

// rebuilt names the column that a bootstrap gives its samples for the left side of a formula, since one
// such as log(y) cannot be undone.
const rebuilt = "\x00regressand"

// regressand copies the left side to y: output 0 of the program, unless the sample was rebuilt.
func regressand(y []float64, p *expr.Program, s *dgp.Sample) error {
	if column := s.Column(rebuilt); column != nil {
		copy(y, column)
		return nil
	}
	return read(p, 0, y)
}

// region hashes the signs of a program's outputs from first up to end.
func region(p *expr.Program, first, end int, scratch *[]float64, rows int) (hash uint64) {
	*scratch = linalg.Resize(*scratch, rows)
	for i := first; i < end; i++ {
		p.Column(*scratch, i)
		for _, x := range *scratch {
			hash = hash*0x9E3779B97F4A7C15 + math.Float64bits(x)>>63
		}
	}
	return hash
}
