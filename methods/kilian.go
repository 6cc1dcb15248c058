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
	setup.Methods.Add("kilian", "the bootstrap after the bootstrap, for impulse responses", newKilian)
}

// kilian forms one of the three percentile intervals from bias-corrected draws.
type kilian struct {
	*afterBootstrap
	interval  string
	tails     interval.Tails
	quantiles boot.Quantiles
}

// afterBootstrap is the procedure of Kilian (1998). It runs once for each sample, for all targets, levels and intervals.
type afterBootstrap struct {
	fit           *fit.Fit
	first, second *boot.Bootstrap
	nest          *boot.Nest // if each draw gets its own bias
	studentised   bool

	corrector                 *fit.Corrector
	targets                   *fit.BatchEvaluator
	firstFits, fits, nestFits *boot.Refits
	turn                      int

	params, bias      []float64
	one, oneBias      [][]float64 // the estimate, as a slab
	estimate          [][]float64
	biases            [][]float64 // by parameter and draw
	values, t         [][]float64
	draws, statistics []boot.Draws
	explosive, shrunk int
}

func newKilian(k keys.Keys, s *setup.Setup) interval.Method {
	m := &kilian{interval: k.Choice("interval", "percentile", "percentile", "efron", "basic", "hall", "percentile-t"), quantiles: interval.ReadQuantiles(k)}
	if m.interval == "percentile" || m.interval == "efron" {
		m.interval, m.tails = "percentile", s.PercentileTails()
	} else {
		m.tails = interval.ReadTails(k)
	}
	b := s.BootstrapFor(m.tails, false)
	biasDraws, nested := k.Int("bias_draws", b.Size(), 2, setup.MaxDraws), k.Bool("nested", false)
	switch a := s.Fit.Autoregression; {
	case a == nil:
		s.Refuse("kind", "this method corrects the lag coefficients of an autoregression, and the model has none")
	case b.RefusesNest(biasDraws) != "":
		s.Refuse("resample", "this method needs a scheme that rebuilds the series recursively")
	case slices.ContainsFunc(s.Fit.Targets.Involved(), a.Constant):
		s.Refuse("kind", "this method does not correct the constant, so no target may depend on it")
	}
	id := fmt.Sprintf("%p %d %v", b, biasDraws, nested)
	m.afterBootstrap = setup.Share(s, id, func() *afterBootstrap {
		return &afterBootstrap{fit: s.Fit.Fit, first: b.Apart(biasDraws), second: b}
	})
	if nested {
		m.nest = b.Nest(biasDraws)
	}
	m.studentised = m.studentised || m.interval == "percentile-t"
	return m
}

func (a *afterBootstrap) prepare() {
	k, targets := len(a.fit.Params), len(a.fit.Estimates)
	a.corrector, a.targets = fit.NewCorrector(a.fit.Autoregression, k), a.fit.Targets.BatchEvaluator()
	a.firstFits, a.fits, a.params, a.bias = a.first.Refits(false), a.second.Refits(a.studentised), make([]float64, k), make([]float64, k)
	a.one, a.oneBias, a.estimate = linalg.Columns(k, kernel.Lanes), linalg.Columns(k, kernel.Lanes), linalg.Columns(targets, kernel.Lanes)
	a.draws, a.values = a.second.Blank(targets)
	a.statistics, a.t = a.second.Blank(targets)
	if a.biases = linalg.Columns(k, len(a.t[0])); a.nest != nil {
		a.nestFits = a.nest.Inner.Refits(false)
	}
}

func (a *afterBootstrap) run() error {
	if a.turn == a.fit.Turn {
		return nil
	} else if a.corrector == nil {
		a.prepare()
	}
	// 1. A first bootstrap estimates the bias.
	if err := a.firstFits.Run(a.fit.Params); err != nil {
		return err
	} else if err := a.firstFits.Bias(a.bias); err != nil {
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
		for j := 0; a.studentised && j < len(a.t[i]); j++ {
			a.t[i][j] = (a.values[i][j] - estimate[0]) / a.fits.StdErrs[i][j]
		}
		a.draws[i].Reset(estimate[0])
		a.statistics[i].Reset(0)
	}
	a.turn = a.fit.Turn
	return nil
}

func (a *afterBootstrap) correctEstimate() {
	for j, x := range a.fit.Params {
		a.one[j][0], a.oneBias[j][0] = x, a.bias[j]
	}
	explosive, _ := a.corrector.Correct(a.one, a.oneBias, 1)
	a.targets.Evaluate(a.estimate, a.one)
	for j := range a.params {
		a.params[j] = a.one[j][0]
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
	if a.nest != nil {
		a.nest.Each(a.params, false, func(draw int, f *fit.Fit) {
			if a.nestFits.Run(f.Params) == nil && a.nestFits.Bias(a.bias) == nil {
				for j, bias := range a.bias {
					a.biases[j][draw] = bias
				}
			}
		})
	}
}

// Interval is step 5. Percentile-t studentises with the usual standard errors, of the sample and of each draw.
func (m *kilian) Interval(dst *interval.Interval, target int, level float64) (err error) {
	if err := m.run(); err != nil {
		return err
	}
	size := float64(m.second.Size())
	dst.Estimate, dst.Explosive, dst.Shrunk = m.estimate[target][0], float64(m.explosive)/size, float64(m.shrunk)/size
	if dst.Explosive+dst.Shrunk > 0.25 {
		dst.Warn("over a quarter of the draws were explosive or shrunk, so the sample may be too short for this method")
	}
	draws, unit := &m.draws[target], 1.0
	if m.interval == "percentile-t" {
		if unit, err = m.fit.Unit(target); err != nil {
			return err
		}
		draws = &m.statistics[target]
	}
	if draws, err = dst.Use(draws.Ready()); err != nil {
		return err
	} else if m.interval == "percentile" {
		return dst.Percentiles(m.quantiles.Of(draws).Quantile, m.tails, level)
	}
	low, high, err := m.tails.Critical(m.quantiles.Of(draws), draws.Centre, level)
	dst.Reflect(dst.Estimate, unit, low, high)
	return err
}
