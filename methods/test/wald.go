package test

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.AddTest("wald", "(estimate − null)/se", newWaldTest, setup.Pivotal)
}

// newWaldTest is the test of (θ̂ − θ₀)/se; jointly, of d′V⁻¹d for the distances d of all the targets.
func newWaldTest(k keys.Keys, s *setup.Setup) interval.Test {
	s.StudentisedFit()
	return hypothesis.NewClassical(k, s, boot.Wald)
}
