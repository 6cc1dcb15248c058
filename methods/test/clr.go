package test

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	const summary = "the conditional likelihood ratio test; robust to weak instruments"
	setup.AddTest("clr", summary, newCLR, setup.Pivotal, setup.IgnoresVariance)
}

// newCLR is the test of ½(AR − r + √((AR − r)² + 4·KLM·r)), given the rank statistic r.
func newCLR(k keys.Keys, s *setup.Setup) interval.Test {
	return hypothesis.NewRobust(k, s, boot.CLR)
}
