package test

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.Tests.Add("estimate", "estimate − null, not studentised; it needs a bootstrap", newEstimateTest)
}

// newEstimateTest is the test of θ̂ − θ₀ itself. It is dual to the basic interval.
func newEstimateTest(k keys.Keys, s *setup.Setup) interval.Test {
	k.Require("resample", "a scheme, since this statistic has no asymptotic critical value")
	return hypothesis.NewClassical(k, s, boot.Plain)
}
