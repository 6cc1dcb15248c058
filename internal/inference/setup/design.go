package setup

import (
	"fmt"
	"slices"

	"mcrun/internal/inference/derived"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/script"
	"mcrun/internal/input/datafile"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
	"mcrun/internal/input/sample"
	"mcrun/internal/support/suggest"
)

// A design is a [estimator.Design] that notes which columns were asked for.
type design struct {
	cell *Shared
	use  datafile.Use
}

// newModel returns nil if the kind is not known.
func (s *Shared) newModel(k keys.Keys) (estimator.Model, datafile.Use) {
	d := &design{cell: s}
	if s.onlyScripts && !k.Has("kind") {
		return noModel{names: s.Targets}, d.use
	}
	build := estimator.Kinds.Get(registry.Model.Choose(k))
	if build == nil {
		return nil, d.use
	}
	m := build(k, d)
	return m, d.use
}

func (d *design) Targets() []string { return d.cell.Targets }
func (d *design) Names() []string   { return d.cell.source.Names }

func (d *design) Source() sample.Source { return d.cell.source }

func (d *design) Series() *derived.Table { return d.cell.Series }

func (d *design) Replication() (seed uint64, number int) {
	return d.cell.Replication.Seed, d.cell.Replication.Number
}

// AllColumns asks for every column of a file that holds numbers.
func (d *design) AllColumns() { d.cell.allColumns = true }

func (d *design) PerTarget(k keys.Keys, key string) []*keys.Value {
	items := make([]*keys.Value, len(d.cell.Targets))
	written, ok := d.cell.PerTarget(k, key)
	for i := 0; ok && i < len(items); i++ {
		items[i] = written[d.cell.writtenAs(i)]
	}
	return items
}

func (d *design) FailTarget(k keys.Keys, target int, err error) {
	d.cell.failTarget(k.(*keys.Reader), target, err)
}

func (d *design) Column(k keys.Keys, key, name string) int {
	d.use.Numbers = append(d.use.Numbers, name)
	return d.find(k, key, name)
}

func (d *design) Labels(k keys.Keys, key, name string) int {
	d.use.Labels = append(d.use.Labels, name)
	return d.find(k, key, name)
}

func (d *design) find(k keys.Keys, key, name string) int {
	i := slices.Index(d.Names(), name)
	if i < 0 && d.Names() != nil {
		k.Fail(key, fmt.Sprintf("the sample has no column %q%s", name, suggest.Expected(name, d.Names())))
	}
	return max(i, 0)
}

// unknownModel stands in for a kind that is not registered, so that the methods can still be checked.
type unknownModel struct{}

func (unknownModel) Parameters() []string                { return nil }
func (unknownModel) Fit([]float64, *sample.Sample) error { return nil }

// noModel only names the targets of methods and tests that are all scripts.
type noModel struct{ names []string }

func (m noModel) Parameters() (names []string) {
	for _, text := range m.names {
		names = append(names, script.Atoms(text)...)
	}
	return names
}

func (noModel) Fit([]float64, *sample.Sample) error { return nil }
