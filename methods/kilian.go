package methods

import (
	"fmt"
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

func init() {
	setup.AddMethod("kilian", "the bootstrap after the bootstrap, for impulse responses", newKilian)
}

// kilian forms one of the three percentile intervals from bias-corrected draws.
type kilian struct {
	*afterBootstrap
	interval  string
	tails     interval.Tails
	quantiles boot.Quantiles
}

// afterBootstrap is the procedure of Kilian (1998).
// It runs once for each sample, for all targets, levels and intervals.
type afterBootstrap struct {
	fit           *fit.Fit
	first, second *boot.Bootstrap
	nest          *boot.Nest // if each draw gets its own bias
	studentised   bool       // some interval is percentile-t

	corrector                 *fit.Corrector
	targets                   *fit.BatchEvaluator
	firstFits, fits, nestFits *boot.Refits
	turn                      int

	params, bias      []float64    // the corrected estimates, and the bias of the plain ones
	slab, slabBias    [][]float64  // the same in the first lane of a slab, as the corrector takes them
	estimate          [][]float64  // the targets there
	biases            [][]float64  // by parameter and draw
	values, t         [][]float64  // by target and draw: the space of draws and of statistics
	draws, statistics []boot.Draws // by target
	explosive, shrunk int          // counts of draws
}

func newKilian(k keys.Keys, s *setup.Setup) interval.Method {
	m := &kilian{
		interval:  k.Choice("interval", "percentile", "percentile", "efron", "basic", "hall", "percentile-t"),
		quantiles: interval.ReadQuantiles(k),
	}
	if m.interval == "efron" {
		m.interval = "percentile"
	}
	if m.interval == "percentile" {
		m.tails = s.PercentileTails()
	} else {
		m.tails = interval.ReadTails(k)
	}
	m.afterBootstrap = readAfterBootstrap(k, s, m.tails)
	if m.interval == "percentile-t" {
		m.studentised = true
	} else {
		s.Declare(setup.IgnoresVariance)
	}
	return m
}

// readAfterBootstrap returns the procedure that a table describes. Tables that describe the same one share it.
func readAfterBootstrap(k keys.Keys, s *setup.Setup, tails interval.Tails) *afterBootstrap {
	b := s.BootstrapFor(tails)
	biasDraws := k.Int("bias_draws", b.Size(), 2, setup.MaxDraws)
	nested := k.Bool("nested", false)
	switch {
	case s.Fit.Autoregression == nil:
		s.Refuse("kind", "this method corrects the lag coefficients of an autoregression, and the model has none")
	case b.RefusesNest(biasDraws) != "":
		s.Refuse("resample", "this method needs a scheme that rebuilds the series recursively")
	case slices.ContainsFunc(s.Fit.Targets.Involved(), s.Fit.Autoregression.Constant):
		s.Refuse("kind", "this method does not correct the constant, so no target may depend on it")
	}
	id := fmt.Sprintf("%p %d %v", b, biasDraws, nested)
	a := setup.Share(s, id, func() *afterBootstrap {
		return &afterBootstrap{fit: s.Fit, first: b.Apart(biasDraws), second: b}
	})
	if nested {
		a.nest = b.Nest(biasDraws)
	}
	return a
}

// allocate waits for the first sample, by when every interval that shares the procedure is known.
func (a *afterBootstrap) allocate() {
	params, targets := len(a.fit.Params), len(a.fit.Estimates)
	a.corrector = fit.NewCorrector(a.fit.Autoregression, params)
	a.targets = a.fit.Targets.BatchEvaluator()
	a.firstFits = a.first.Refits(false)
	a.fits = a.second.Refits(a.studentised)
	if a.nest != nil {
		a.nestFits = a.nest.Inner.Refits(false)
	}
	a.params = make([]float64, params)
	a.bias = make([]float64, params)
	a.slab = linalg.Columns(params, kernel.Lanes)
	a.slabBias = linalg.Columns(params, kernel.Lanes)
	a.estimate = linalg.Columns(targets, kernel.Lanes)
	a.draws, a.values = a.second.Blank(targets)
	a.statistics, a.t = a.second.Blank(targets)
	a.biases = linalg.Columns(params, len(a.t[0]))
}

// run takes steps 1 to 4, unless it has done so for this sample.
func (a *afterBootstrap) run() error {
	if a.turn == a.fit.Turn {
		return nil
	}
	if a.corrector == nil {
		a.allocate()
	}
	// 1. A first bootstrap estimates the bias.
	if err := a.firstFits.Run(a.fit.Params); err != nil {
		return err
	}
	if err := a.firstFits.Bias(a.bias); err != nil {
		return err
	}
	// 2. Correct the estimate, as far as it stays stationary.
	a.correctEstimate()
	// 3. A second bootstrap draws from the corrected process.
	if err := a.fits.Run(a.params); err != nil {
		return err
	}
	// 4. Correct each draw in the same way.
	a.setBiases()
	a.explosive, a.shrunk = a.corrector.Correct(a.fits.Params, a.biases, a.second.Size())
	a.targets.Evaluate(a.values, a.fits.Params)
	for i, estimate := range a.estimate {
		if a.studentised {
			for j := range a.t[i] {
				a.t[i][j] = (a.values[i][j] - estimate[0]) / a.fits.StdErrs[i][j]
			}
		}
		a.draws[i].Reset(estimate[0])
		a.statistics[i].Reset(0)
	}
	a.turn = a.fit.Turn
	return nil
}

func (a *afterBootstrap) correctEstimate() {
	for j, x := range a.fit.Params {
		a.slab[j][0] = x
		a.slabBias[j][0] = a.bias[j]
	}
	explosive, _ := a.corrector.Correct(a.slab, a.slabBias, 1)
	a.targets.Evaluate(a.estimate, a.slab)
	for j := range a.params {
		a.params[j] = a.slab[j][0]
	}
	if explosive == 0 {
		a.fit.Autoregression.Recentre(a.params)
	}
}

// setBiases gives every draw the first bootstrap's bias, or that of a bootstrap of its own where that succeeds.
func (a *afterBootstrap) setBiases() {
	for j, bias := range a.bias {
		linalg.Fill(a.biases[j], bias)
	}
	if a.nest == nil {
		return
	}
	a.nest.Each(a.params, false, func(draw int, f *fit.Fit) {
		if err := a.nestFits.Run(f.Params); err != nil {
			return
		}
		if err := a.nestFits.Bias(a.bias); err != nil {
			return
		}
		for j, bias := range a.bias {
			a.biases[j][draw] = bias
		}
	})
}

// Interval is step 5. Percentile-t studentises with the usual standard errors, of the sample and of each draw.
func (m *kilian) Interval(dst *interval.Interval, target int, level float64) (err error) {
	if err := m.run(); err != nil {
		return err
	}
	size := float64(m.second.Size())
	dst.Estimate = m.estimate[target][0]
	dst.Explosive = float64(m.explosive) / size
	dst.Shrunk = float64(m.shrunk) / size
	if dst.Explosive+dst.Shrunk > 0.25 {
		dst.Warn("over a quarter of the draws were explosive or shrunk, so the sample may be too short for this method")
	}
	draws := &m.draws[target]
	unit := 1.0
	if m.interval == "percentile-t" {
		unit, err = m.fit.Unit(target)
		if err != nil {
			return err
		}
		draws = &m.statistics[target]
	}
	draws, err = dst.CountFailures(draws.Ready())
	if err != nil {
		return err
	}
	if m.interval == "percentile" {
		return dst.Percentiles(m.quantiles.Of(draws).Quantile, m.tails, level)
	}
	low, high, err := m.tails.Critical(m.quantiles.Of(draws), draws.Centre, level)
	dst.Reflect(dst.Estimate, unit, low, high)
	return err
}
