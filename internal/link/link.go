// Package link holds the calls that mcrun's packages make to each other and
// that a researcher's program does not need. Whatever they export is a promise;
// what passes through here is not.
package link

// A Sample has the fields of dgp.Sample, so a pointer to one converts to a pointer to the other.
type Sample struct {
	Names   []string
	Columns [][]float64
	Lags    int
}
