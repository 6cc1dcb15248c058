package boot

// tieWithCentre makes exact the draws that differ from the estimate only by rounding.
// In a difference of large terms, that error is far above the estimate's own last digit.
func (j *job) tieWithCentre(i int) {
	rounding := j.fit.Rounding(j.targets[i])
	if rounding == 0 || j.onlyStatistics() {
		return
	}
	centre := j.centres[i]
	draws := j.estimates[i].all
	_, near := j.selector.Count(draws, centre-2*rounding, centre+2*rounding)
	_, equal := j.selector.Count(draws, centre, centre)
	if near == equal {
		return
	}
	for draw, x := range draws {
		if gap := x - centre; gap*gap <= rounding*rounding {
			draws[draw] = centre
		}
	}
}
