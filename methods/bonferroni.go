package methods

import (
	"maps"
	"slices"

	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
	"mcrun/internal/numeric/expr"
)

func init() {
	const summary = "a band of k intervals, each at the level 1 − α/k"
	setup.AddMethod("bonferroni", summary, newBonferroni, setup.BuildsOnAnother)
}

func newBonferroni(k keys.Keys, s *setup.Setup) interval.Method {
	return newAdjusted(k, s, func(level, targets float64) float64 { return 1 - (1-level)/targets })
}

// adjusted is another method's intervals, at a level that allows for their number.
type adjusted struct {
	each  interval.Method
	bands [][]int
	raise func(level, targets float64) float64
	most  int // targets in a band
}

func newAdjusted(k keys.Keys, s *setup.Setup, raise func(level, targets float64) float64) interval.Method {
	m := &adjusted{bands: s.Bands(), raise: raise, most: 1}
	for _, band := range m.bands {
		m.most = max(m.most, len(band))
	}
	kinds := slices.DeleteFunc(slices.Sorted(maps.Keys(registry.Method.Kinds())), func(kind string) bool {
		return slices.Contains([]string{"bonferroni", "sidak", "sup-t", "projection"}, kind)
	})
	s.RaiseLevels(func(level float64) float64 { return raise(level, float64(m.most)) })
	m.each = s.BuildAnother(s.Keys, k.Choice("from", "wald", kinds...))
	return m
}

func (m *adjusted) Interval(dst *interval.Interval, target int, level float64) error {
	return m.each.Interval(dst, target, m.raise(level, float64(len(m.bands[target]))))
}

func (m *adjusted) Writes() bool {
	w, writes := m.each.(interval.Writer)
	smaller := func(band []int) bool { return band != nil && len(band) < m.most }
	return writes && w.Writes() && !slices.ContainsFunc(m.bands, smaller)
}

func (m *adjusted) Write(e symbolic.Estimate, nulls []*expr.Node, level float64) interval.Written {
	return m.each.(interval.Writer).Write(e, nulls, m.raise(level, float64(m.most)))
}
