package suite

import (
	"math"
	"slices"

	"mcrun/internal/inference/setup"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/linalg"
)

// take returns a sample as the model sees it, and finds the truths that vary with it.
func (m *Model) take(data *sample.Sample) (_ *sample.Sample, err error) {
	lags, _ := m.Needs()
	extra := data.Lags - lags // which only other models need
	if extra > 0 {
		if m.Mode == setup.OnData { // where no model should lose rows to another
			extra = 0
		}
		m.view = sample.Sample{Names: data.Names, Columns: m.view.Columns[:0], Lags: lags}
		for _, column := range data.Columns {
			m.view.Columns = append(m.view.Columns, column[extra:])
		}
		data = &m.view
	}
	if m.Series.Derives() {
		data, err = m.Series.Apply(data, m.Fits[0].Lags, m.LeastRows())
	}
	if err == nil && m.Mode == setup.OnData && m.Fits[0].Selection != nil {
		data, err = m.holdOrder(data)
	}
	if err == nil && m.varying != nil {
		m.varying.find(m.Truths, data)
	}
	return data, err
}

// holdOrder chooses the lag order of real data, and gives the model the first rows that only a longer order needed.
// The rows that it puts before them meet only coefficients of zero.
func (m *Model) holdOrder(data *sample.Sample) (*sample.Sample, error) {
	if err := m.Fits[0].FitSample(data); err != nil {
		return nil, err
	}
	order, _ := m.Fits[0].Selection.Chosen()
	for _, f := range m.Fits {
		f.Selection.Hold(order)
	}
	longer := &sample.Sample{Names: data.Names, Lags: data.Lags}
	for _, column := range data.Columns {
		longer.Columns = append(longer.Columns, append(slices.Repeat(column[:1], data.Lags-order), column...))
	}
	return longer, nil
}

// fitAll fits a sample under every variance, and sets each fit's Err.
func (m *Model) fitAll(data *sample.Sample) {
	data, err := m.take(data)
	if err == nil {
		m.FitAll(data)
		return
	}
	for _, f := range m.Fits {
		f.Err, f.Sample = err, nil
		linalg.Fill(f.Estimates, math.NaN())
		linalg.Fill(f.StdErrs, math.NaN())
	}
}

func (m *Model) fitOne(f *setup.SharedFit, data *sample.Sample) error {
	data, err := m.take(data)
	if err != nil {
		return err
	}
	return f.FitSample(data)
}

// batches reports whether the model's samples can lie side by side, with the rows of the process's.
func (m *Model) batches() bool {
	lags, _ := m.Needs()
	return !m.Series.Derives() || m.Series.KeepsRows() && lags == m.Series.Back
}
