package methods

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	const summary = "estimate ± normal critical value × bootstrap standard error"
	setup.AddMethod("normal", summary, newNormal, setup.Unstudentised)
}

// normal is the Wald interval with the standard deviation of the bootstrap
// estimates as its standard error. With bias_correct it is centred on θ̂ less the bootstrap's bias.
type normal struct {
	bootstrap   *boot.Bootstrap
	tails       interval.Tails
	biasCorrect bool
	gaussian    interval.Student
}

func newNormal(k keys.Keys, s *setup.Setup) interval.Method {
	return &normal{
		bootstrap:   s.Bootstrap(),
		tails:       interval.ReadTails(k),
		biasCorrect: k.Bool("bias_correct", false),
	}
}

func (m *normal) Interval(dst *interval.Interval, target int, level float64) error {
	draws, err := dst.CountFailures(m.bootstrap.Estimates(target))
	if err != nil {
		return err
	}
	dst.StdErr, _ = draws.StdErr()
	dst.Bias = m.bootstrap.Bias(draws)
	if m.biasCorrect {
		dst.Estimate -= dst.Bias
	}
	low, high, err := m.tails.Critical(&m.gaussian, 0, level)
	dst.Reflect(dst.Estimate, dst.StdErr, low, high)
	return err
}
