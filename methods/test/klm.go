package test

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	const summary = "Kleibergen's score test; robust to weak instruments"
	setup.AddTest("klm", summary, newKLM, setup.Pivotal, setup.IgnoresVariance)
}

// newKLM is the test of the part of AR in the span of D̃, where D̃ⱼ = D̄ⱼ − Cov(dⱼ, g)S⁻ḡ.
// It is χ² with the number of parameters.
func newKLM(k keys.Keys, s *setup.Setup) interval.Test {
	return hypothesis.NewRobust(k, s, boot.KLM)
}
