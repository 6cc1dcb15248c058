package script

import (
	"slices"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/input/interpreter"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
)

// A Frame is the columns that a function is given.
type Frame struct {
	Source    sample.Source
	positions []int
	data      interpreter.Data
}

// ReadFrame reads the key "columns", whose default is all of them. It also takes those named here.
func ReadFrame(k keys.Keys, d estimator.Design, further ...string) *Frame {
	f := &Frame{Source: estimator.SourceOf(d)}
	f.data.Ordered = f.Source.OrdersText
	names := k.Texts("columns")
	if all, asks := d.(interface{ AllColumns() }); asks && names == nil {
		all.AllColumns()
	}
	listed := names != nil
	if !listed {
		names, further = d.Names(), nil
	}
	for _, name := range slices.Concat(names, further) {
		position := slices.Index(d.Names(), name)
		if _, isText := f.Source.Text(name); isText {
			position = d.Labels(k, "columns", name)
		} else if listed {
			position = d.Column(k, "columns", name)
		}
		if !slices.Contains(f.data.Names, name) {
			f.data.Names, f.positions = append(f.data.Names, name), append(f.positions, position)
		}
	}
	f.data.Columns, f.data.Labels = make([][]float64, len(f.positions)), make([][]string, len(f.positions))
	return f
}

// Position returns that of a column among those given, or −1.
func (f *Frame) Position(name string) int { return slices.Index(f.data.Names, name) }

// Of returns those of a sample, in space that the next call reuses.
func (f *Frame) Of(s *sample.Sample) *interpreter.Data {
	for j, position := range f.positions {
		f.data.Columns[j] = s.Columns[position]
		f.data.Labels[j], _ = f.Source.Text(f.data.Names[j])
	}
	return &f.data
}
