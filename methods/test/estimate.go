package test

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	const summary = "estimate − null, not studentised; it needs a bootstrap"
	setup.AddTest("estimate", summary, newEstimateTest, setup.Unstudentised)
}

// newEstimateTest is the test of θ̂ − θ₀ itself. It is dual to the basic interval.
func newEstimateTest(k keys.Keys, s *setup.Setup) interval.Test {
	k.Require("resample", "a scheme, since this statistic has no asymptotic critical value")
	return hypothesis.NewClassical(k, s, boot.Plain)
}
