package test

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.AddTest("lm", "the Lagrange multiplier test", newLMTest, setup.Pivotal)
}

// newLMTest is the test of the target's t statistic in the artificial regression at the restricted
// estimates; jointly, that of Theorem 1 of Davidson and MacKinnon.
func newLMTest(k keys.Keys, s *setup.Setup) interval.Test {
	s.ScoreFit()
	return hypothesis.NewClassical(k, s, boot.LM)
}
