package reduce

import (
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
)

// Inputs are the columns that some expressions read, and the number of rows.
type Inputs struct {
	Rows node

	rows    float64
	columns []*column
}

type column struct {
	index, lag int
	values     []float64
	node       node
}

// NewInputs returns some with no column yet.
func NewInputs() *Inputs {
	in := &Inputs{}
	in.Rows = expr.Scalar(&in.rows)
	return in
}

// Column returns the one at an index in the sample, so many rows back.
func (in *Inputs) Column(index, lag int) node {
	if i := slices.IndexFunc(in.columns, func(c *column) bool { return c.index == index && c.lag == lag }); i >= 0 {
		return in.columns[i].node
	}
	c := &column{index: index, lag: lag}
	c.node = expr.Column(&c.values)
	in.columns = append(in.columns, c)
	return c.node
}

// ReadsColumns reports whether there is any.
func (in *Inputs) ReadsColumns() bool { return len(in.columns) > 0 }

// Load points them at a sample.
func (in *Inputs) Load(s *sample.Sample) {
	in.rows = float64(s.Rows())
	for _, c := range in.columns {
		c.values = s.Columns[c.index][s.Lags-c.lag:]
	}
}

// InBatch lists the inputs, and what stands for each in a batch.
func (in *Inputs) InBatch(s *symbolic.Samples) (from, to []node) {
	from, to = []node{in.Rows}, []node{s.Rows}
	for _, c := range in.columns {
		from, to = append(from, c.node), append(to, s.Column(c.index, c.lag))
	}
	return from, to
}
