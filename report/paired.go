package report

import (
	"cmp"
	"math"
	"slices"

	"mcrun/internal/display/table"
	"mcrun/internal/stored/tally"
)

// pairedPrefix starts the name of a measure that ends in the other method's label.
const pairedPrefix = "coverage_minus:"

// pairable lists what a row can be compared with.
func (r *Results) pairable() []string {
	if !r.plan.HasModels() {
		return append(r.distinct(method), "all")
	}
	return slices.Concat(r.distinct(method), r.distinct(model), r.distinct(tally.Row.Name), []string{"all"})
}

// rivals returns the other rows with the same target and level: those of a method on the same model,
// of the same method on a model, of one method on one model, or "all".
func (r *Results) rivals(row int, against string) (rows []int) {
	if against == "" {
		return nil
	}
	a := r.plan.Rows[row]
	for i, b := range r.plan.Rows {
		chosen := against == b.Method && a.Model == b.Model || against == b.Model && a.Method == b.Method ||
			against == b.Name() || against == "all" && i < row
		if a.Target == b.Target && a.Level == b.Level && i != row && chosen {
			rows = append(rows, i)
		}
	}
	return rows
}

// difference is a's coverage less b's. Only the replications in which one alone covers add to its variance.
func difference(a, b view) estimate {
	n, both := a.total(), float64(a.MissedWith[b.Name()])
	onlyA, onlyB := n-b.count(tally.Covered)-both, n-a.count(tally.Covered)-both
	d := (onlyA - onlyB) / n
	return estimate{d, math.Sqrt(max((onlyA+onlyB)/n-float64(d*d), 0) / (n - 1))}
}

func (r *Results) pairedTable(places []place, o Options) table.Table {
	method, _ := find(r.dimensions(), "method")
	dims := append(varying(without(r.dimensions(), "method"), places), method...)
	t := stub(dims)
	t.Caption = "Differences in coverage on the same samples"
	t.Columns = append(t.Columns, table.Column{Head: "less"}, table.Column{Head: "difference", Numeric: true},
		table.Column{Head: "paired se", Numeric: true}, table.Column{Head: "z", Numeric: true})
	t.Stub++
	digits := cmp.Or(o.Digits, 4)
	for _, p := range places {
		for _, rival := range r.rivals(p.row, o.Paired) {
			e := difference(r.view(p.cell, p.row), r.view(p.cell, rival))
			t.Rows = append(t.Rows, slices.Concat(stubRow(dims, p), []string{
				r.plan.Rows[rival].Name(),
				table.Fixed(e.value, digits), table.Fixed(e.mcse, digits), table.Fixed(e.value/e.mcse, 1),
			}))
		}
	}
	return t
}
