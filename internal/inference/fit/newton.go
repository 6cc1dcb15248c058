package fit

// Newton follows full Newton steps on a convex objective, by the fall that each promises.
// Under separation that fall shrinks by a constant factor, and near a minimum it is squared.
type Newton struct {
	// Converged says that the last step ends within about 1e-10 standard errors of the minimum.
	Converged bool
	// Failed says that the sample needs a model's own, safeguarded Fit.
	Failed bool

	steps int
	last  float64
}

// Ended reports whether it has converged or failed.
func (n *Newton) Ended() bool { return n.Converged || n.Failed }

// Step takes the gain of one more.
func (n *Newton) Step(gain float64) {
	const mostSteps = 14
	n.steps++
	leapt := gain <= 1e-10 && n.last > 1e-2 // to where the objective is flat, as it is beyond a separation
	n.Converged = !leapt && (gain <= 1e-10 && gain <= 1e-3*n.last || gain <= 1e-20)
	n.Failed = !n.Converged && (n.steps == mostSteps || !Finite(gain) || leapt)
	n.last = gain
}
