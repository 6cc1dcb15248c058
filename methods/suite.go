package methods

import (
	"fmt"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/input/datafile"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
	"mcrun/internal/link"
	"mcrun/methods/model"
	_ "mcrun/methods/scheme"
	_ "mcrun/methods/variance"
)

// A suite is a [link.Suite].
type suite struct {
	levels           []float64
	draws            int
	modelKeys        *keys.Reader
	mode             link.Mode
	columns, targets []string
	written          []written
	paramTruths      []float64 // if some test needs them
	use              datafile.Use
	broken           bool // the model has a mistake, so nothing is held against the methods
	sureOfTruths     bool
	usesClusters     bool // some method does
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

func init() {
	link.NewSuite = func(top, modelKeys *keys.Reader, columns []string, mode link.Mode) link.Suite {
		return newSuite(top, modelKeys, columns, mode)
	}
}

func newSuite(top, modelKeys *keys.Reader, columns []string, mode link.Mode) *suite {
	s := &suite{levels: readLevels(top), draws: top.Int("draws", 999, 2, maxDraws), modelKeys: modelKeys, mode: mode, columns: columns}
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

func (s *suite) addFit(k *keys.Reader) *sharedFit {
	m, use := newModel(k, s.columns, s.targets)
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
		m, _ := newModel(k.Detached(), s.columns, s.targets)
		return m
	}
	f := fit.New(m, again, targets, func(i int, err error) { k.FailItem("target", s.writtenAs(i), err.Error()) })
	return s.share(f, variance)
}

func (s *suite) share(f *fit.Fit, variance string) *sharedFit {
	s.fits = append(s.fits, &sharedFit{Fit: f, variance: variance, bootstraps: map[string]*boot.Bootstrap{}, corrections: map[string]*afterBootstrap{}})
	return s.fits[len(s.fits)-1]
}

// refocus returns f with the one parameter that its targets depend on as the target.
func (s *suite) refocus(f *sharedFit, param int) *sharedFit {
	if i := slices.IndexFunc(s.fits, func(g *sharedFit) bool { return g.parent == f }); i >= 0 {
		return s.fits[i]
	}
	inner := s.share(f.Of(param), f.variance)
	inner.parent = f
	return inner
}

func (s *suite) Add(k *keys.Reader) (label string, known bool) {
	kind := registry.Method.Choose(k)
	return s.add(k, kind, func(e *entry, setup *Setup) { e.method = kinds.Get(kind)(k, setup) }), kind != ""
}

func (s *suite) AddTest(k *keys.Reader) (label string, known bool) {
	kind := registry.Test.Choose(k)
	return s.add(k, kind, func(e *entry, setup *Setup) {
		e.test = testKinds.Get(kind)(k, setup)
		e.about = e.test.about()
		e.nulls = s.readNulls(k, e.about)
	}), kind != ""
}

func (s *suite) add(k *keys.Reader, kind string, build func(*entry, *Setup)) (label string) {
	e := &entry{label: k.Text("label", kind), fit: s.fits[0]}
	if kind == "" {
		return e.label
	}
	if e.label == "" {
		k.Fail("label", "the label is empty")
	} else if slices.ContainsFunc(s.entries, func(other *entry) bool { return other.label == e.label }) {
		k.Fail("label", fmt.Sprintf("another method is also called %q; give each its own label", e.label))
	}
	e.fit = s.fitFor(k, kind)
	setup := &Setup{suite: s, keys: k, fit: e.fit}
	build(e, setup)
	if !s.broken && !k.Failed() {
		setup.warnIgnored(kind)
	}
	e.bootstrap, s.entries = setup.used, append(s.entries, e)
	return e.label
}

func (s *suite) Known() bool { return s.fits[0].Model != unknownModel{} }

func (s *suite) Fit(sample *dgp.Sample) (estimates, stdErrs []float64, err error) {
	f := s.fits[0]
	err = f.load(sample)
	for i := 0; err == nil && i < len(f.Estimates); i++ {
		err = f.Check(i)
	}
	return f.Estimates, f.StdErrs, err
}

func (s *suite) Use() datafile.Use {
	s.use.Series = s.use.Series || s.fits[0].Lags > 0
	return s.use
}

func (s *suite) Needs() (lags, rows int) {
	return s.fits[0].Lags, max(s.fits[0].LeastRows, s.least, 1)
}

func (s *suite) Targets() []string { return s.targets }
