package test

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.Tests.Add("anderson-rubin", "the moments' distance from zero at the null; robust to weak instruments", newAndersonRubin)
}

// newAndersonRubin is the test of AR = n·ḡ′S⁻ḡ at the null, which is χ² with the rank of S.
func newAndersonRubin(k keys.Keys, s *setup.Setup) interval.Test {
	return hypothesis.NewRobust(k, s, boot.AR)
}
