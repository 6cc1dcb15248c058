package setup

import (
	"fmt"
	"slices"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/input/datafile"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
	"mcrun/internal/input/sample"
	"mcrun/internal/support/suggest"
)

// A design is a [estimator.Design] that notes which columns were asked for.
type design struct {
	targets, names []string
	use            datafile.Use
}

// newModel returns nil if the kind is not known.
func newModel(k keys.Keys, columns, targets []string) (estimator.Model, datafile.Use) {
	d := &design{targets: targets, names: columns}
	build := estimator.Kinds.Get(registry.Model.Choose(k))
	if build == nil {
		return nil, d.use
	}
	m := build(k, d)
	return m, d.use
}

func (d *design) Targets() []string { return d.targets }
func (d *design) Names() []string   { return d.names }

func (d *design) Column(k keys.Keys, key, name string) int {
	d.use.Numbers = append(d.use.Numbers, name)
	return d.find(k, key, name)
}

func (d *design) Labels(k keys.Keys, key, name string) int {
	d.use.Labels = append(d.use.Labels, name)
	return d.find(k, key, name)
}

func (d *design) find(k keys.Keys, key, name string) int {
	i := slices.Index(d.names, name)
	if i < 0 && d.names != nil {
		k.Fail(key, fmt.Sprintf("the sample has no column %q%s", name, suggest.Expected(name, d.names)))
	}
	return max(i, 0)
}

// unknownModel stands in for a kind that is not registered, so that the methods can still be checked.
type unknownModel struct{}

func (unknownModel) Parameters() []string                { return nil }
func (unknownModel) Fit([]float64, *sample.Sample) error { return nil }
