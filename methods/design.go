package methods

import (
	"fmt"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/input/datafile"
	"mcrun/internal/input/registry"
	"mcrun/internal/support/suggest"
	"mcrun/methods/model"
)

// A design is a [model.Design] that notes which columns were asked for.
type design struct {
	targets, names []string
	use            datafile.Use
}

// newModel returns nil if the kind is not known.
func newModel(k dgp.Keys, columns, targets []string) (model.Model, datafile.Use) {
	d, build := &design{targets: targets, names: columns}, model.Lookup(registry.Model.Choose(k))
	if build == nil {
		return nil, d.use
	}
	m := build(k, d)
	return m, d.use
}

func (d *design) Targets() []string { return d.targets }
func (d *design) Names() []string   { return d.names }

func (d *design) Column(k dgp.Keys, key, name string) int {
	d.use.Numbers = append(d.use.Numbers, name)
	return d.find(k, key, name)
}

func (d *design) Labels(k dgp.Keys, key, name string) int {
	d.use.Labels = append(d.use.Labels, name)
	return d.find(k, key, name)
}

func (d *design) find(k dgp.Keys, key, name string) int {
	i := slices.Index(d.names, name)
	if i < 0 && d.names != nil {
		k.Fail(key, fmt.Sprintf("the sample has no column %q%s", name, suggest.Expected(name, d.names)))
	}
	return max(i, 0)
}

// unknownModel stands in for a kind that is not registered, so that the methods can still be checked.
type unknownModel struct{}

func (unknownModel) Parameters() []string             { return nil }
func (unknownModel) Fit([]float64, *dgp.Sample) error { return nil }
