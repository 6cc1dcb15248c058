package methods

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.Methods.Add("normal", "estimate ± normal critical value × bootstrap standard error", newNormal)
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
	return &normal{bootstrap: s.Bootstrap(false), tails: interval.ReadTails(k), biasCorrect: k.Bool("bias_correct", false)}
}

func (m *normal) Interval(dst *interval.Interval, target int, level float64) error {
	draws, err := dst.Use(m.bootstrap.Estimates(target))
	if err != nil {
		return err
	}
	se, _ := draws.StdErr()
	dst.StdErr, dst.Bias = se, m.bootstrap.Bias(draws)
	if m.biasCorrect {
		dst.Estimate -= dst.Bias
	}
	low, high, err := m.tails.Critical(&m.gaussian, 0, level)
	dst.Reflect(dst.Estimate, se, low, high)
	return err
}
