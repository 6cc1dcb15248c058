package setup

import (
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/script"
	"mcrun/internal/input/interpreter"
)

// A readAhead is the results on the samples that are drawn already. Waking an interpreter costs more than most calls,
// so those go in one request, as the parts of one long sample.
type readAhead struct {
	first   boot.Replication
	columns [][]float64
	results []script.Result
}

// mostLevels bounds those that are read ahead, since a null that varies with the sample is never asked for twice.
const mostLevels = 32

// resultOn returns the current sample's, from the calls made ahead if they had this very sample.
func (c *Script) resultOn(key [2]uint64, level, null float64) script.Result {
	now, data := *c.setup.Replication(), c.setup.Fit.Sample
	a := c.ahead[key]
	if a == nil && len(c.ahead) < mostLevels {
		c.ahead[key] = &readAhead{}
	}
	if a != nil && c.setup.cell.Ahead != nil && c.Limit == 0 && !c.callsSingly {
		at := now.Number - a.first.Number
		if now.Seed != a.first.Seed || at < 0 || at >= len(a.results) {
			at = 0
			c.callAhead(a, level, null)
		}
		rows := len(data.Columns[0])
		same := func(all, own []float64) bool { return slices.Equal(all[at*rows:][:rows], own) }
		switch {
		case len(a.results) == 0 || script.IsLoss(a.results[at].Err): // a crash may be another sample's
		case len(a.columns[0]) == rows*len(a.results) && slices.EqualFunc(a.columns, c.frame.Of(data).Columns, same):
			return a.results[at]
		default:
			c.callsSingly = true
		}
	}
	return c.call(data, level, null, c.Seed(now.Seed, uint64(now.Number)))
}

func (c *Script) callAhead(a *readAhead, level, null float64) {
	a.first, a.results = *c.setup.Replication(), nil
	data := *c.frame.Of(c.setup.Fit.Sample)
	if len(data.Columns) == 0 || c.setup.cell.Ahead(1) == nil {
		return
	}
	rows := len(data.Columns[0])
	a.columns = make([][]float64, len(data.Columns))
	request := c.requestAt(&data, level, null)
	for s := c.setup.Fit.Sample; s != nil; s = c.setup.cell.Ahead(len(request.Calls)) {
		if len(s.Columns) != len(c.setup.Fit.Sample.Columns) || len(s.Columns[0]) != rows {
			c.callsSingly = true // since the model derives its sample
			return
		}
		call := interpreter.Call{Seed: c.Seed(a.first.Seed, uint64(a.first.Number+len(request.Calls))), Rows: make([]int, rows)}
		for i := range call.Rows {
			call.Rows[i] = len(a.columns[0]) + i
		}
		for j, column := range c.frame.Of(s).Columns {
			a.columns[j] = append(a.columns[j], column...)
		}
		request.Calls = append(request.Calls, call)
	}
	data.Columns = a.columns
	a.results = c.Call(request)
}
