package setup

import (
	"fmt"
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/fit"
	"mcrun/internal/input/datafile"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/stored/tally"
)

// A Mode says what a suite is for.
type Mode bool

// The modes.
const InExperiment, OnData Mode = false, true

// Shared is what the methods of one cell have in common: the model, its fits under each variance, and their bootstraps.
type Shared struct {
	Levels    []float64
	Targets   []string
	Written   []Written
	modelKeys *keys.Reader
	Mode      Mode
	// Broken says that the model has a mistake, so that nothing is held against the methods.
	Broken      bool
	Fits        []*Fit // the first is under the model's own variance
	Replication boot.Replication

	draws        int
	columns      []string
	use          datafile.Use
	least        int  // rows that the schemes need
	usesClusters bool // some method does
}

// NewShared reads the levels and B from the top table, and the model, for samples with these columns.
func NewShared(top, modelKeys *keys.Reader, columns []string, mode Mode) *Shared {
	s := &Shared{modelKeys: modelKeys, Mode: mode, columns: columns}
	s.Levels = readLevels(top)
	s.draws = top.Int("draws", 999, 2, MaxDraws)
	s.readTargets(modelKeys)
	s.addFit(modelKeys)
	s.Broken = modelKeys.Failed()
	return s
}

// A Fit is the model under one variance rule.
type Fit struct {
	*fit.Fit
	variance   string
	Err        error
	bootstraps map[string]*boot.Bootstrap
	procedures map[string]any // see sharedProcedure
	Parent     *Fit           // if this one has another target
}

func readLevels(top *keys.Reader) []float64 {
	if !top.Has("level") {
		return []float64{0.95}
	}
	levels := top.Floats("level")
	for i, level := range levels {
		if !(level > 0 && level < 1) {
			top.FailItem("level", i, fmt.Sprintf("expected a share between 0 and 1, such as 0.95, not %v", level))
			levels[i] = 0.5
		} else if slices.Index(levels, level) < i {
			top.FailItem("level", i, fmt.Sprintf("%v is listed twice", level))
		}
	}
	return levels
}

func (s *Shared) addFit(k *keys.Reader) *Fit {
	m, use := newModel(k, s.columns, s.Targets)
	targets := s.Targets
	if s.use.Numbers, s.use.Labels = use.Numbers, use.Labels; m == nil {
		m, targets = unknownModel{}, nil
	}
	variance := k.Settings["variance"]
	for _, f := range s.Fits {
		if f.variance == variance && f.Parent == nil {
			return f
		}
	}
	// Copies are built while other workers run, so they report to no one.
	again := func() estimator.Model {
		m, _ := newModel(k.Detached(), s.columns, s.Targets)
		return m
	}
	f := fit.New(m, again, targets, func(i int, err error) { k.FailItem("target", s.writtenAs(i), err.Error()) })
	return s.share(f, variance)
}

func (s *Shared) share(f *fit.Fit, variance string) *Fit {
	s.Fits = append(s.Fits, &Fit{Fit: f, variance: variance, bootstraps: map[string]*boot.Bootstrap{}, procedures: map[string]any{}})
	return s.Fits[len(s.Fits)-1]
}

// Refocus returns f with the one parameter that its targets depend on as the target.
func (s *Shared) Refocus(f *Fit, param int) *Fit {
	if i := slices.IndexFunc(s.Fits, func(g *Fit) bool { return g.Parent == f }); i >= 0 {
		return s.Fits[i]
	}
	inner := s.share(f.Of(param), f.variance)
	inner.Parent = f
	return inner
}

// Known reports whether the model's kind is registered.
func (s *Shared) Known() bool { return s.Fits[0].Model != unknownModel{} }

// Use says which columns the model and the methods need, and how.
func (s *Shared) Use() datafile.Use {
	s.use.Series = s.use.Series || s.Fits[0].Lags > 0
	return s.use
}

// Needs returns the rows that a sample must have before its first, and its least n.
func (s *Shared) Needs() (lags, rows int) {
	return s.Fits[0].Lags, max(s.Fits[0].LeastRows, s.least, 1)
}

// FitSample is Load with standard errors, which makes a panic in the model a failure.
func (f *Fit) FitSample(data *sample.Sample) (err error) {
	defer tally.Rescue(&err)
	return f.Load(data, true)
}
