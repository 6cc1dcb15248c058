package test

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.AddTest("lr", "the likelihood ratio test", newLRTest, setup.Pivotal)
}

// newLRTest is the test of the signed root of n·log(SSR_r/SSR_u), or of the rise in the deviance or the GMM objective.
func newLRTest(k keys.Keys, s *setup.Setup) interval.Test {
	s.LikelihoodFit()
	return hypothesis.NewClassical(k, s, boot.LR)
}
