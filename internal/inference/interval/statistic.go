package interval

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
)

// Observe returns the sample's statistic. It needs the restricted fit p only for LM and LR.
func Observe(f *fit.Fit, statistic boot.Statistic, target int, nulls []float64, p *fit.Point) float64 {
	switch {
	case statistic == boot.LM:
		return p.LM
	case statistic == boot.LR:
		return f.Restriction(max(target, 0)).SignedRoot(p)
	case target == fit.Joint:
		return f.JointWald(nulls)
	case statistic == boot.Plain:
		return f.Gap(target, nulls[0])
	}
	return f.Gap(target, nulls[0]) / f.StdErrs[target]
}

// UnitOf returns the standard error that a statistic counts in.
func UnitOf(f *fit.Fit, statistic boot.Statistic, target int) (float64, error) {
	if statistic == boot.LR {
		return f.Restriction(target).Unit()
	}
	return f.Unit(target)
}
