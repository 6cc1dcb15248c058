package sandwich

import (
	"math"

	"mcrun/internal/numeric/expr"
)

// runs are clusters whose rows lie together, in each lane of a batch.
type runs struct {
	continues node // 1 where a row has the label of the one before it
	count     node // NaN unless the labels never fall, which shows that each has one run
}

// ForBatch returns the variance for samples that lie side by side, given a column's slab and its first row.
func (e *Estimator) ForBatch(column func(column int) (slab, first *expr.Node)) *Estimator {
	if !e.ByCluster {
		return e
	}
	label, first := column(e.Clusters.column)
	before := expr.Lag(first)
	before.Follows(label)
	rises, falls := before.Less(label), expr.Dot(label.Less(before), expr.One)
	count := falls.If(expr.Const(math.NaN()), expr.Dot(rises, expr.One).Add(expr.One))
	batch := *e
	batch.runs = &runs{continues: expr.One.Sub(rises), count: count}
	return &batch
}

// FreedomOf is Freedom for a batch of samples with so many rows, whose regressors have full rank.
func (e *Estimator) FreedomOf(rows, parameters *expr.Node) *expr.Node {
	if e.Cosine() {
		return e.BandwidthOf(rows)
	}
	if e.runs != nil {
		return e.runs.count.Sub(expr.One)
	}
	return rows.Sub(parameters)
}

// squares returns the sum of each run's sum, squared. A row adds s·(s + 2·the earlier ones).
// It is NaN where that cancels to a small share of Σs².
func (r *runs) squares(scores node) node {
	sum := expr.Lag(expr.Zero)
	earlier := sum.Mul(r.continues)
	sum.Follows(earlier.Add(scores))
	own := expr.Dot(scores, scores)
	return own.AddMul(expr.Const(2), expr.Dot(scores, earlier)).Above(own.Mul(expr.Const(1e-5)))
}
