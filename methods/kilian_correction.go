package methods

import (
	"fmt"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// afterBootstrap is the procedure of Kilian (1998).
// It runs once for each sample, for all targets, levels and intervals.
type afterBootstrap struct {
	fit           *fit.Fit
	first, second *boot.Bootstrap
	pope          *fit.Pope // if set, it takes the place of the first
	recentres     bool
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

// readAfterBootstrap returns the procedure that a table describes. Tables that describe the same one share it.
func readAfterBootstrap(k keys.Keys, s *setup.Setup, tails interval.Tails) *afterBootstrap {
	b := s.BootstrapFor(tails)
	analytic := k.Choice("bias", "bootstrap", "bootstrap", "pope") == "pope"
	biasDraws, nested, recentres := 2, false, k.Bool("recentre", true)
	if !analytic {
		biasDraws, nested = k.Int("bias_draws", b.Size(), 2, setup.MaxDraws), k.Bool("nested", false)
	}
	switch {
	case !needLagCoefficients(s):
	case b.RefusesNest(biasDraws) != "":
		s.Refuse("resample", "this method needs a scheme that rebuilds the series recursively")
	case b.Scheme().Reselects && !analytic:
		s.Refuse("reselect", `a draw of another order needs a bias of its own, which bias = "pope" gives`)
	}
	id := fmt.Sprintf("%p %d %v %v %v", b, biasDraws, nested, analytic, recentres)
	a := setup.Share(s, id, func() *afterBootstrap {
		if analytic && s.Fit.Autoregression != nil {
			return &afterBootstrap{fit: s.Fit, pope: fit.NewPope(s.Fit.Autoregression), second: b, recentres: recentres}
		}
		return &afterBootstrap{fit: s.Fit, first: b.Apart(biasDraws), second: b, recentres: recentres}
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
	if a.first != nil {
		a.firstFits = a.first.Refits(false)
	}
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
	// 1. A first bootstrap, or Pope's formula, gives the bias.
	if err := a.findBias(); err != nil {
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

func (a *afterBootstrap) findBias() error {
	for j, x := range a.fit.Params {
		a.slab[j][0] = x
	}
	if a.pope != nil {
		a.pope.Bias(a.slabBias, a.slab, 1, a.fit.Sample.Rows())
		return nil
	}
	if err := a.firstFits.Run(a.fit.Params); err != nil {
		return err
	}
	err := a.firstFits.Bias(a.bias)
	for j, bias := range a.bias {
		a.slabBias[j][0] = bias
	}
	return err
}

func (a *afterBootstrap) correctEstimate() {
	explosive, _ := a.corrector.Correct(a.slab, a.slabBias, 1)
	a.targets.Evaluate(a.estimate, a.slab)
	for j := range a.params {
		a.params[j] = a.slab[j][0]
	}
	if explosive == 0 && a.recentres {
		a.fit.Autoregression.Recentre(a.params)
	}
}

// setBiases gives every draw Pope's bias; or the first bootstrap's, or that of a bootstrap of its own where that succeeds.
func (a *afterBootstrap) setBiases() {
	if a.pope != nil {
		a.pope.Bias(a.biases, a.fits.Params, a.second.Size(), a.fit.Sample.Rows())
		return
	}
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
