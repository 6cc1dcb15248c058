package suite

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/truth"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
)

// A populationFit is a model's fit to a whole file.
type populationFit struct {
	truths, params []float64 // params is nil if the model could not be fitted
	err            error
	warning        string
}

// A populationKey tells which cells have the same fit. Those that use the same columns of a file share their storage.
type populationKey struct {
	data  *float64
	model string
}

// population fits the whole file, once for all the cells and workers that have this model.
func (m *Model) population(k *keys.Reader, p *truth.Oracle) populationFit {
	key := populationKey{data: &p.Population.Columns[0][0], model: fmt.Sprint(m.Targets, k.Settings)}
	once, _ := p.Fits.LoadOrStore(key, sync.OnceValue(func() populationFit { return m.fitPopulation(p.Population) }))
	return once.(func() populationFit)()
}

func (m *Model) fitPopulation(whole *sample.Sample) (p populationFit) {
	f := m.Fits[0]
	p.err = f.FitSample(whole)
	if p.err != nil {
		return p
	}
	p.truths, p.params = slices.Clone(f.Estimates), slices.Clone(f.Params)
	p.err = f.Check(fit.Joint)
	if p.err == nil {
		p.warning = m.checkLimits(whole, p.truths)
	}
	return p
}

// checkLimits describes a truth that changes when every row is repeated. Estimates do not tend to it.
func (m *Model) checkLimits(whole *sample.Sample, truths []float64) (warning string) {
	const mostRows = 10_000 // beyond them a divisor makes no difference
	rows := len(whole.Columns[0])
	if rows > mostRows {
		return ""
	}
	repeated := &sample.Sample{Names: whole.Names}
	for _, column := range whole.Columns {
		repeated.Columns = append(repeated.Columns, slices.Repeat(column, 1+mostRows/rows))
	}
	limits, _, err := m.Fit(repeated)
	if err != nil {
		return ""
	}
	for i := range truths {
		gap := math.Abs(limits[i] - truths[i])
		if gap > 1e-3*math.Abs(truths[i]) && gap > 1e-9 {
			return fmt.Sprintf("the truth of %s is its value in the file, %.6g, but in large samples from the file "+
				"it is near %.4g; the key truth states another", m.Labels[i], truths[i], limits[i])
		}
	}
	return ""
}
