package test

import (
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	const summary = "your own statistic, with its P value, its rule of rejection, or a scheme"
	setup.AddTest(
		"formula",
		summary,
		func(k keys.Keys, s *setup.Setup) interval.Test { return hypothesis.NewFormula(k, s) },
	)
}
