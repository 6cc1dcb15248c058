package boot

// takeProcess draws from another process than the estimates, as a local projection does from a VAR.
// The centres become that process's values.
func (j *job) takeProcess() {
	j.fit.Resampling.Process(j.params)
	for i, target := range j.targets {
		if len(j.evaluators) == i {
			j.evaluators = append(j.evaluators, j.fit.Targets.Evaluator(target))
		}
		copy(j.evaluators[i].Theta, j.params)
		j.centres[i] = j.evaluators[i].Value()
	}
}

// moveToEstimate adds to each of a target's draws the estimate less the process's value, and returns the estimate.
func (j *job) moveToEstimate(i int) float64 {
	estimate := j.fit.Estimates[j.targets[i]]
	for draw := range j.estimates[i].all {
		j.estimates[i].all[draw] += estimate - j.centres[i]
	}
	return estimate
}
