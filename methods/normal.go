package methods

import (
	"mcrun/dgp"
	"mcrun/internal/inference/boot"
)

func init() {
	Register("normal", "estimate ± normal critical value × bootstrap standard error", newNormal)
}

// normal is the Wald interval with the standard deviation of the bootstrap
// estimates as its standard error. With bias_correct it is centred on θ̂ less the bootstrap's bias.
type normal struct {
	bootstrap   *boot.Bootstrap
	tails       tails
	biasCorrect bool
	gaussian    student
}

func newNormal(k dgp.Keys, s *Setup) Method {
	return &normal{bootstrap: s.bootstrap(false), tails: readTails(k), biasCorrect: k.Bool("bias_correct", false)}
}

func (m *normal) Interval(dst *Interval, target int, level float64) error {
	draws, err := dst.use(m.bootstrap.Estimates(target))
	if err != nil {
		return err
	}
	se, _ := draws.StdErr()
	dst.StdErr, dst.bias = se, m.bootstrap.Bias(draws)
	if m.biasCorrect {
		dst.Estimate -= dst.bias
	}
	low, high, err := m.tails.critical(&m.gaussian, 0, level)
	dst.reflect(dst.Estimate, se, low, high)
	return err
}
