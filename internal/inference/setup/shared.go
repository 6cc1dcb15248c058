package setup

import (
	"fmt"
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/derived"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/script"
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
	Levels []float64
	// Targets has each range expanded, and Written the targets as the spec has them.
	Targets []string
	Written []Written
	// Labels are the targets' names in the results. NamesTargets says that the spec chose them.
	Labels       []string
	NamesTargets bool
	Mode         Mode
	// Broken says that the model has a mistake, so that nothing is held against the methods.
	Broken bool
	// Fits starts with that under the model's own variance.
	Fits []*SharedFit
	// Series has the lags and other columns that the model derives from a sample's.
	Series *derived.Table
	// Replication names the stream that the bootstraps draw from.
	Replication boot.Replication
	// Ahead, if set, returns the sample of so many replications later, or nil if it is not drawn yet.
	// It reuses its space. ReadsAhead says that some method would use it.
	Ahead      func(later int) *sample.Sample
	ReadsAhead bool

	modelKeys    *keys.Reader
	draws        int // B, unless a method has its own
	source       sample.Source
	use          datafile.Use
	rules        *design // notes the columns that the methods ask for
	leastRows    int     // that the schemes need
	allColumns   bool    // some script takes them
	onlyScripts  bool    // every method and test is one
	usesClusters bool    // some method does
}

// NewShared reads the levels and B from the top table, and the model, for samples with these columns.
func NewShared(top, modelKeys *keys.Reader, source sample.Source, mode Mode) *Shared {
	s := &Shared{modelKeys: modelKeys, Mode: mode, source: source, Series: derived.New(source.Names)}
	s.rules, s.onlyScripts = &design{cell: s}, onlyScripts(top)
	s.Levels = readLevels(top)
	s.draws = top.Int("draws", 999, 2, MaxDraws)
	s.readTargets(modelKeys)
	f := s.addFit(modelKeys)
	if s.Series.Derives() {
		inOrder := f.Lags > 0 || s.Series.ReadPanel(modelKeys, s.rules)
		s.use.Series = s.use.Series || inOrder
	}
	if f.Lags > 0 && s.isPanel() {
		modelKeys.Warn("kind", "this model takes all the rows as one series, so its lags cross the panel's groups; "+
			"those of a formula, as in y ~ y[-1], do not")
	}
	s.Broken = modelKeys.Failed()
	return s
}

func onlyScripts(top *keys.Reader) bool {
	rules := slices.Concat(top.Table.Get("method").Elements(), top.Table.Get("test").Elements())
	isBuiltIn := func(rule *keys.Value) bool { return !top.Detached().Reader(rule, "").Is("kind", script.Kind) }
	return len(rules) > 0 && !slices.ContainsFunc(rules, isBuiltIn)
}

// A SharedFit is the model under one variance, with the bootstraps that the methods have asked of it.
type SharedFit struct {
	*fit.Fit
	// Err is the failure of the fit to the current sample, as the caller of FitSample records it.
	Err error
	// Parent is the fit that this one was made from, if it has another target.
	Parent *SharedFit

	variance   string // as the model's table records it, in quotes
	tuning     string // the variance's own keys
	bootstraps map[string]*boot.Bootstrap
	procedures map[string]any // see [Share]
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

// addFit returns the fit that a model's table describes, which is new unless one has its variance.
func (s *Shared) addFit(k *keys.Reader) *SharedFit {
	m, use := s.newModel(k)
	targets := s.Targets
	s.use.Numbers, s.use.Labels = use.Numbers, use.Labels
	if m == nil {
		m = unknownModel{}
		targets = nil
	}
	variance, tuning := k.Settings["variance"], ""
	for _, key := range sandwich.Keys {
		tuning += k.Settings[key] + ";"
	}
	for _, f := range s.Fits {
		if f.variance == variance && f.tuning == tuning && f.Parent == nil {
			return f
		}
	}
	// Copies are built while other workers run, so they report to no one.
	again := func() estimator.Model {
		m, _ := s.newModel(k.Detached())
		return m
	}
	around := fit.Surroundings{Labels: s.Labels[:len(targets)], Design: s.rules, Series: s.Series}
	around.Constants = keys.Scope(k)
	around.Columns = slices.Compact(slices.Sorted(slices.Values(use.Numbers)))
	if isSet(k, "let") {
		around.Let = k.Texts("let")
	}
	f := fit.New(m, again, targets, around, func(i int, err error) { s.failTarget(k, i, err) })
	shared := s.share(f, variance)
	shared.tuning = tuning
	s.use.Series = s.use.Series || f.Serial()
	return shared
}

func (s *Shared) share(f *fit.Fit, variance string) *SharedFit {
	shared := &SharedFit{
		Fit:        f,
		variance:   variance,
		bootstraps: map[string]*boot.Bootstrap{},
		procedures: map[string]any{},
	}
	s.Fits = append(s.Fits, shared)
	return shared
}

// fitOfParameter returns f with the one parameter that its targets depend on as the target.
func (s *Shared) fitOfParameter(f *SharedFit, param int) *SharedFit {
	if i := slices.IndexFunc(s.Fits, func(g *SharedFit) bool { return g.Parent == f }); i >= 0 {
		return s.Fits[i]
	}
	inner := s.share(f.Of(param), f.variance)
	inner.Parent = f
	return inner
}

// Known reports whether the model's kind is registered.
func (s *Shared) Known() bool {
	_, unknown := s.Fits[0].Model.(unknownModel)
	return !unknown
}

// Use says which columns the model and the methods need, and how.
func (s *Shared) Use() datafile.Use {
	use := s.use
	use.Series = use.Series || s.Fits[0].Lags > 0
	use.All = s.allColumns
	if use.Numbers != nil || s.onlyScripts { // else it takes all
		use.Numbers = slices.Concat(use.Numbers, s.rules.use.Numbers)
	}
	use.Labels = slices.Concat(use.Labels, s.rules.use.Labels)
	return use
}

// Needs returns the rows that a sample must have before its first, and its least n.
func (s *Shared) Needs() (lags, rows int) {
	lags, rows = s.Fits[0].Lags+s.Series.Back, s.LeastRows()+s.Series.Ahead
	if s.Series.Derives() && (s.Series.IsPanel() || s.source.Fixed) { // the first rows serve instead
		return 0, rows + lags
	}
	return lags, rows
}

// LeastRows returns the least n that the model and the schemes can take.
func (s *Shared) LeastRows() int { return max(s.Fits[0].LeastRows, s.leastRows, 1) }

// FitSample is Load with standard errors, which makes a panic in the model a failure.
func (f *SharedFit) FitSample(data *sample.Sample) (err error) {
	defer tally.Rescue(&err)
	return f.Load(data, true)
}

// FitAll fits a sample under every variance, and sets each fit's Err. A model that can do so shares the first's work.
func (s *Shared) FitAll(data *sample.Sample) {
	first := s.Fits[0]
	first.Err = first.FitSample(data)
	for _, f := range s.Fits[1:] {
		if first.Err == nil && f.Share != nil && first.Share != nil {
			f.Err = nil
			f.LoadLike(first.Fit)
		} else {
			f.Err = f.FitSample(data)
		}
	}
}
