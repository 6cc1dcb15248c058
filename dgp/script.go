package dgp

import (
	"fmt"
	"slices"

	"mcrun/dgp/stream"
	"mcrun/internal/inference/script"
	"mcrun/internal/input/interpreter"
)

func init() {
	Register(script.Kind, "your own function f(n, params), in R or Python, which returns the columns", newScripted)
}

// scripted draws a sample by a function. Its first call shows the columns.
type scripted struct {
	*script.Function
	first []interpreter.Field // with no values

	// Of the last sample.
	labels   [][]string
	err      error
	warnings []string
}

func newScripted(k Keys, n int) Process {
	p := &scripted{Function: script.Read(k, interpreter.Process)}
	if !p.Ready() || k.Failed() {
		return p
	}
	var err error
	p.first, err = script.Try(k, p.Function, fmt.Sprint(p.Params), func(replication int) ([]interpreter.Field, error) {
		first := p.Once(p.Request(nil, float64(n)), p.Seed(uint64(replication)))
		if first.Err == nil && p.repeats(first, n) {
			k.Warn("function", "it gave the same sample under other seeds; mcrun seeds each call, so take out any seed of its own")
		}
		return p.columnsOf(first, n)
	})
	if err != nil && !script.IsFault(err) {
		k.Fail("function", "no first sample could be drawn: "+err.Error())
	}
	p.labels = make([][]string, len(p.first))
	for j, f := range p.first {
		p.labels[j] = f.Names
	}
	return p
}

// repeats reports whether several more samples all equal one.
func (p *scripted) repeats(first script.Result, n int) bool {
	same := func(a, b interpreter.Field) bool { return slices.Equal(a.Values, b.Values) }
	for try := range uint64(20) {
		if !slices.EqualFunc(first.Fields, p.Once(p.Request(nil, float64(n)), p.Seed(0, try)).Fields, same) {
			return false
		}
	}
	return true
}

func (p *scripted) columnsOf(r script.Result, n int) (columns []interpreter.Field, err error) {
	if r.Err == nil && len(r.Fields) == 0 {
		return nil, r.Fault("returned no columns")
	}
	for _, f := range r.Fields {
		if len(f.Values) != n {
			return nil, r.Fault(fmt.Sprintf("returned %d values as the column %q; expected n = %d", len(f.Values), f.Name, n))
		}
		column := interpreter.Field{Name: f.Name, IsText: f.IsText}
		if f.IsText {
			column.Names = slices.Clip(f.Names)
		}
		columns = append(columns, column)
	}
	return columns, r.Err
}

func (p *scripted) Columns() (names []string) {
	for _, f := range p.first {
		names = append(names, f.Name)
	}
	return names
}

// Draw asks for the lags too, as further rows.
func (p *scripted) Draw(s *Sample, r *stream.Stream) {
	rows := len(s.Columns[0])
	result := p.Once(p.Request(nil, float64(rows)), p.Seed(r.Uint64()))
	_, p.err = p.columnsOf(result, rows)
	p.warnings = result.Warnings
	for j := 0; p.err == nil && j < len(p.first); j++ {
		f := result.Field(p.first[j].Name)
		if f == nil || f.IsText != p.first[j].IsText {
			p.err = result.Fault(fmt.Sprintf("did not return the column %q as it did at first", p.first[j].Name))
			return
		}
		copy(s.Columns[j], f.Values)
		if f.IsText {
			p.renumber(s.Columns[j], j, f.Names)
		}
	}
}

// renumber gives each label the number that it had in the first sample, and those that it lacked the next ones.
func (p *scripted) renumber(column []float64, j int, labels []string) {
	p.labels[j] = p.first[j].Names
	if slices.Equal(labels, p.labels[j]) {
		return
	}
	numbers := make([]float64, len(labels))
	for i, label := range labels {
		if !slices.Contains(p.labels[j], label) {
			p.labels[j] = append(p.labels[j], label)
		}
		numbers[i] = float64(slices.Index(p.labels[j], label) + 1)
	}
	for t, x := range column {
		if x >= 1 && x <= float64(len(numbers)) {
			column[t] = numbers[int(x)-1]
		}
	}
}

// Outcome returns the warnings of the last Draw, and its failure.
func (p *scripted) Outcome() (warnings []string, err error) { return p.warnings, p.err }

// Text gives the labels of the last sample.
func (p *scripted) Text(name string) (labels []string, isText bool) {
	j := slices.IndexFunc(p.first, func(f interpreter.Field) bool { return f.Name == name })
	if j < 0 {
		return nil, false
	}
	return p.labels[j], p.first[j].IsText
}

// Truth knows the params that are one number.
func (p *scripted) Truth(name string) (float64, bool) {
	for _, param := range p.Params {
		if param.Name == name && param.Rows < 0 && param.Kind != interpreter.Text {
			return param.Numbers[0], true
		}
	}
	return 0, false
}

// OrdersText marks the labels as being in the function's own order.
func (*scripted) OrdersText() {}
