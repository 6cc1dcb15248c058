package scheme

import (
	"cmp"
	"slices"

	"mcrun/internal/inference/fit"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
)

// strata are the groups of rows, or of clusters, that agree in some columns.
type strata struct {
	columns []int
	members [][]int // in the current sample
	order   []int
}

// readStrata reads the key "strata". Without it there is one.
func readStrata(k keys.Keys, f *fit.Fit) (s strata) {
	for _, name := range k.Texts("strata") {
		s.columns = append(s.columns, f.Design.Labels(k, "strata", name))
	}
	return s
}

// read groups some of a sample's rows, or all if those are nil.
func (s *strata) read(data *sample.Sample, rows []int) {
	s.order = append(s.order[:0], rows...)
	for t := 0; rows == nil && t < data.Rows(); t++ {
		s.order = append(s.order, t)
	}
	compare := func(a, b int) int { return compareRows(data, s.columns, a, b) }
	slices.SortStableFunc(s.order, compare)
	s.members = s.members[:0]
	for first, t := 0, 1; t <= len(s.order); t++ {
		if t == len(s.order) || compare(s.order[first], s.order[t]) != 0 {
			s.members, first = append(s.members, s.order[first:t]), t
		}
	}
}

// compareRows orders two rows by some columns.
func compareRows(data *sample.Sample, columns []int, a, b int) int {
	for _, j := range columns {
		if order := cmp.Compare(data.Columns[j][data.Lags+a], data.Columns[j][data.Lags+b]); order != 0 {
			return order
		}
	}
	return 0
}
