package test

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	const summary = "the moments' distance from zero at the null; robust to weak instruments"
	setup.AddTest("anderson-rubin", summary, newAndersonRubin, setup.Pivotal, setup.IgnoresVariance)
}

// newAndersonRubin is the test of AR = n·ḡ′S⁻ḡ at the null, which is χ² with the rank of S.
func newAndersonRubin(k keys.Keys, s *setup.Setup) interval.Test {
	return hypothesis.NewRobust(k, s, boot.AR)
}
