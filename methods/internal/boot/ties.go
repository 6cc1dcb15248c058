package boot

import (
	"math"

	"mcrun/methods/internal/fit"
)

// tieWithCentre makes exact the draws that differ from the estimate only by rounding.
// In a difference of large terms, that error is far above the estimate's own last digit.
func (j *job) tieWithCentre(i int) {
	m, ok := j.fit.Model.(fit.Rounded)
	if !ok || j.onlyStatistics() {
		return
	}
	rounding := m.Rounding(j.fit.Gradient(j.targets[i]))
	if !fit.Finite(rounding) {
		return
	}
	centre, draws := j.centres[i], j.estimates[i].all
	for draw, x := range draws {
		if math.Abs(x-centre) <= rounding {
			draws[draw] = centre
		}
	}
}
