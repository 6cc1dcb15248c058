package methods

import (
	"fmt"
	"slices"
	"strings"

	"mcrun/dgp"
	"mcrun/internal/datafile"
	"mcrun/internal/keys"
	"mcrun/internal/tally"
	"mcrun/methods/internal/boot"
	"mcrun/methods/internal/fit"
	"mcrun/methods/model"
)

// A Suite is a spec's model and methods, ready for one sample after another.
// It joins this package to the engine; a researcher's program has no use for it.
type Suite struct {
	levels           []float64
	draws            int
	modelKeys        *keys.Reader
	mode             Mode
	columns, targets []string
	written          []written
	paramTruths      []float64 // if some test needs them
	use              datafile.Use
	broken           bool // the model has a mistake, so nothing is held against the methods
	fits             []*sharedFit
	entries          []*entry
	replication      boot.Replication
	least            int // rows that the schemes need
	rows             []slot
	decision         decision
	probe            Interval
}

// A sharedFit is the model under one variance rule.
type sharedFit struct {
	*fit.Fit
	variance    string
	err         error
	bootstraps  map[string]*boot.Bootstrap
	corrections map[string]*afterBootstrap
	parent      *sharedFit // if this one has another target
}

// An entry is a method or a test.
type entry struct {
	label     string
	fit       *sharedFit
	bootstrap *boot.Bootstrap // the one that it uses, if any
	method    Method
	test      test
	about     subject
	nulls     []float64 // nil for the truth
}

// A slot is one outcome of a replication.
type slot struct {
	*entry
	target int
	level  float64
	// members are the outcomes that make up a path. The target is then among those written.
	members []int
}

// A Mode says what a suite is for.
type Mode bool

// The modes.
const InExperiment, OnData Mode = false, true

// NewSuite reads the levels and B from the top table, and the model, for samples with these columns.
func NewSuite(top, modelKeys *keys.Reader, columns []string, mode Mode) *Suite {
	s := &Suite{levels: readLevels(top), draws: top.Int("draws", 999, 2, maxDraws), modelKeys: modelKeys, mode: mode, columns: columns}
	s.readTargets(modelKeys)
	s.addFit(modelKeys)
	s.broken = modelKeys.Failed()
	return s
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

// unknownModel stands in for a kind that is not registered, so that the methods can still be checked.
type unknownModel struct{}

func (unknownModel) Parameters() []string             { return nil }
func (unknownModel) Fit([]float64, *dgp.Sample) error { return nil }

func (s *Suite) addFit(k *keys.Reader) *sharedFit {
	m, use := model.New(k, s.columns, s.targets)
	targets := s.targets
	if s.use.Numbers, s.use.Labels = use.Numbers, use.Labels; m == nil {
		m, targets = unknownModel{}, nil
	}
	variance := k.Settings["variance"]
	for _, f := range s.fits {
		if f.variance == variance && f.parent == nil {
			return f
		}
	}
	// Copies are built while other workers run, so they report to no one.
	again := func() model.Model {
		m, _ := model.New(k.Detached(), s.columns, s.targets)
		return m
	}
	f := fit.New(m, again, targets, func(i int, err error) { k.FailItem("target", s.writtenAs(i), err.Error()) })
	return s.share(f, variance)
}

func (s *Suite) share(f *fit.Fit, variance string) *sharedFit {
	s.fits = append(s.fits, &sharedFit{Fit: f, variance: variance, bootstraps: map[string]*boot.Bootstrap{}, corrections: map[string]*afterBootstrap{}})
	return s.fits[len(s.fits)-1]
}

// refocus returns f with the one parameter that its targets depend on as the target.
func (s *Suite) refocus(f *sharedFit, param int) *sharedFit {
	if i := slices.IndexFunc(s.fits, func(g *sharedFit) bool { return g.parent == f }); i >= 0 {
		return s.fits[i]
	}
	inner := s.share(f.Of(param), f.variance)
	inner.parent = f
	return inner
}

// Add reads a [[method]] table, and returns its label and whether its kind is known.
func (s *Suite) Add(k *keys.Reader) (label string, known bool) {
	kind, build, known := kinds.Find(k)
	return s.add(k, kind, known, func(e *entry, setup *Setup) { e.method = build(k, setup) }), known
}

// AddTest is Add for a [[test]] table.
func (s *Suite) AddTest(k *keys.Reader) (label string, known bool) {
	kind, build, known := testKinds.Find(k)
	return s.add(k, kind, known, func(e *entry, setup *Setup) {
		e.test = build(k, setup)
		e.about = e.test.about()
		e.nulls = s.readNulls(k, e.about)
	}), known
}

func (s *Suite) add(k *keys.Reader, kind string, known bool, build func(*entry, *Setup)) (label string) {
	e := &entry{label: k.Text("label", kind), fit: s.fits[0]}
	if !known {
		return e.label
	}
	if e.label == "" {
		k.Fail("label", "the label is empty")
	} else if slices.ContainsFunc(s.entries, func(other *entry) bool { return other.label == e.label }) {
		k.Fail("label", fmt.Sprintf("another method is also called %q; give each its own label", e.label))
	}
	if (s.modelKeys.Asked("variance") || s.broken) && k.Has("variance") && !s.broken {
		e.fit = s.addFit(k.Reader(s.modelKeys.Table.With("variance", k.Get("variance")), k.Name))
	}
	k.Record("variance", e.fit.variance)
	setup := &Setup{suite: s, keys: k, fit: e.fit}
	build(e, setup)
	e.bootstrap, s.entries = setup.used, append(s.entries, e)
	return e.label
}

// Known reports whether the model's kind is registered.
func (s *Suite) Known() bool { return s.fits[0].Model != unknownModel{} }

// Fit returns the targets' estimates and standard errors, and runs no method.
func (s *Suite) Fit(sample *dgp.Sample) (estimates, stdErrs []float64, err error) {
	f := s.fits[0]
	err = f.load(sample)
	for i := 0; err == nil && i < len(f.Estimates); i++ {
		err = f.Check(i)
	}
	return f.Estimates, f.StdErrs, err
}

// Use says which columns the model and the methods need, and how.
func (s *Suite) Use() datafile.Use {
	s.use.Series = s.use.Series || s.fits[0].Lags() > 0
	return s.use
}

// Needs returns the rows that a sample must have before its first, and its least n.
func (s *Suite) Needs() (lags, rows int) {
	if m, ok := s.fits[0].Model.(fit.Demanding); ok {
		rows = m.LeastRows()
	}
	return s.fits[0].Lags(), max(rows, s.least, 1)
}

// Targets returns the targets, as the spec wrote them.
func (s *Suite) Targets() []string { return s.targets }

// slots orders the outcomes by target, entry and level, and then has the joint tests and the paths.
func (s *Suite) slots() []slot {
	if s.rows != nil {
		return s.rows
	}
	add := func(target int) {
		for _, e := range s.entries {
			for _, level := range s.levels {
				if (e.about != eachTarget) == (target == fit.Joint) {
					s.rows = append(s.rows, slot{e, target, level, nil})
				}
			}
		}
	}
	for target := range s.targets {
		add(target)
	}
	add(fit.Joint)
	for i, w := range s.written {
		for _, first := range s.rows {
			if s.mode == OnData || !w.isPath() || first.members != nil || first.target != w.first || first.test != nil {
				continue
			}
			path := slot{first.entry, i, first.level, nil}
			for at, other := range s.rows {
				if other.members == nil && other.entry == path.entry && other.level == path.level && other.target >= w.first && other.target < w.last {
					path.members = append(path.members, at)
				}
			}
			s.rows = append(s.rows, path)
		}
	}
	return s.rows
}

// Rows names the outcomes of a replication, in order.
func (s *Suite) Rows() (rows []tally.Row) {
	for _, slot := range s.slots() {
		target := strings.Join(s.targets, ", ")
		if slot.members != nil {
			target = s.written[slot.target].text
		} else if slot.about >= allParameters {
			target = strings.Join(slot.fit.Model.Parameters(), ", ")
		} else if slot.target != fit.Joint {
			target = s.targets[slot.target]
		}
		rows = append(rows, tally.Row{Target: target, Method: slot.label, Level: slot.level, Test: slot.test != nil, Path: slot.members != nil})
	}
	return rows
}
