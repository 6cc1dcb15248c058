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

// A plan is what a suite's methods have in common.
type plan struct {
	Levels []float64
	Draws  int
}

// A Suite is a spec's model and methods, ready for one sample after another.
// It joins this package to the engine; a researcher's program has no use for it.
type Suite struct {
	plan             plan
	modelKeys        *keys.Reader
	mode             Mode
	columns, targets []string
	use              datafile.Use
	broken           bool // the model has a mistake, so nothing is held against the methods
	fits             []*sharedFit
	entries          []*entry
	replication      boot.Replication
	interval, probe  Interval
}

// A sharedFit is the model under one variance rule.
type sharedFit struct {
	*fit.Fit
	variance   string
	err        error
	bootstraps map[string]*boot.Bootstrap
}

type entry struct {
	label  string
	fit    *sharedFit
	method Method
}

// A Mode says what a suite is for.
type Mode bool

// The modes.
const InExperiment, OnData Mode = false, true

// NewSuite reads the levels and B from the top table, and the model, for samples with these columns.
func NewSuite(top, modelKeys *keys.Reader, columns []string, mode Mode) *Suite {
	s := &Suite{plan: plan{readLevels(top), top.Int("draws", 999, 2, maxDraws)}, modelKeys: modelKeys, mode: mode, columns: columns}
	modelKeys.Require("target", `what the intervals are for, such as "rho"`)
	s.targets = modelKeys.Texts("target")
	for i, target := range s.targets {
		if slices.Index(s.targets, target) < i {
			modelKeys.FailItem("target", i, fmt.Sprintf("%q is listed twice", target))
		}
	}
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
		if f.variance == variance {
			return f
		}
	}
	// Copies are built while other workers run, so they report to no one.
	again := func() model.Model {
		m, _ := model.New(k.Detached(), s.columns, s.targets)
		return m
	}
	f := fit.New(m, again, targets, func(i int, err error) { k.FailItem("target", i, err.Error()) })
	s.fits = append(s.fits, &sharedFit{Fit: f, variance: variance, bootstraps: map[string]*boot.Bootstrap{}})
	return s.fits[len(s.fits)-1]
}

// Add reads a [[method]] table, and returns its label and whether its kind is known.
func (s *Suite) Add(k *keys.Reader) (label string, known bool) {
	kind, build, known := kinds.Find(k)
	e := &entry{label: k.Text("label", kind), fit: s.fits[0]}
	if !known {
		return e.label, false
	}
	if e.label == "" {
		k.Fail("label", "the label is empty")
	} else if slices.ContainsFunc(s.entries, func(other *entry) bool { return other.label == e.label }) {
		k.Fail("label", fmt.Sprintf("another method is also called %q; give each its own label", e.label))
	}
	if (s.modelKeys.Asked("variance") || s.broken) && k.Has("variance") {
		own := k.Reader(s.modelKeys.Table.With("variance", k.Get("variance")), k.Name)
		if !s.broken {
			e.fit = s.addFit(own)
		}
	}
	k.Record("variance", e.fit.variance)
	e.method = build(k, &Setup{suite: s, keys: k, fit: e.fit})
	s.entries = append(s.entries, e)
	return e.label, true
}

// Known reports whether the model's kind is registered.
func (s *Suite) Known() bool { return s.fits[0].Model != unknownModel{} }

// Truths returns each target's true value: from the key "truth" of k, the [model] table, or else from the process.
func (s *Suite) Truths(k *keys.Reader, p dgp.Process) []float64 {
	n := len(s.targets)
	if k.Has("truth") {
		truths := k.Floats("truth")
		if len(truths) != n && !s.broken {
			k.Fail("truth", fmt.Sprintf("expected one value for each of the %d target(s), not %d", n, len(truths)))
		}
		return truths
	}
	truths := make([]float64, n)
	if whole, ok := p.(interface{ Population() *dgp.Sample }); ok && !s.broken {
		estimates, _, err := s.Fit(whole.Population())
		if copy(truths, estimates); err != nil {
			k.Fail("truth", "missing, and the fit to the whole file failed: "+err.Error())
		}
		p = nil
	}
	for i := 0; i < n && p != nil && !s.broken; i++ {
		var known bool
		if truths[i], known = s.fits[0].Truth(i, p.Truth); !known {
			k.Fail("truth", fmt.Sprintf("missing: the process gives %q no finite true value, so state one", s.targets[i]))
		}
	}
	k.Record("truth", strings.Trim(fmt.Sprint(truths), "[]"))
	return truths
}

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
		return s.fits[0].Lags(), m.LeastRows()
	}
	return s.fits[0].Lags(), 1
}

// Rows names the outcomes of a replication, in order.
func (s *Suite) Rows() (rows []tally.Row) {
	for _, target := range s.targets {
		for _, e := range s.entries {
			for _, level := range s.plan.Levels {
				rows = append(rows, tally.Row{Target: target, Method: e.label, Level: level})
			}
		}
	}
	return rows
}
