package fit

import (
	"math"

	"mcrun/internal/numeric/linalg"
)

// anderson speeds up Gauss–Newton steps, which converge slowly or overshoot where the residuals are large. It takes
// the mixture of the last few proposals whose steps would cancel (Anderson's method).
// With one, that is the secant rule.
type anderson struct {
	slacks, proposals [][]float64 // newest first
	count             int
	qr                *linalg.QR
	weights, scratch  []float64
}

func newAnderson(k int) anderson {
	depth := min(max(k-1, 1), 6)
	return anderson{
		slacks: linalg.Columns(depth, k), proposals: linalg.Columns(depth, k),
		qr: linalg.NewQR(depth, k), weights: make([]float64, depth), scratch: make([]float64, k),
	}
}

func (h *anderson) remember(slack, proposal []float64) {
	for _, list := range [...][][]float64{h.slacks, h.proposals} {
		oldest := list[len(list)-1]
		copy(list[1:], list)
		list[0] = oldest
	}
	copy(h.slacks[0], slack)
	copy(h.proposals[0], proposal)
	h.count = min(h.count+1, len(h.slacks))
}

// secant returns the weight of the last proposal alone. It is NaN if there is none, and at least 1
// where the objective is concave.
func (h *anderson) secant(slack []float64) float64 {
	if h.count == 0 {
		return math.NaN()
	}
	change := h.scratch
	copy(change, slack)
	linalg.AddScaled(change, -1, h.slacks[0])
	return linalg.Dot(slack, change) / linalg.Dot(change, change)
}

// mix sets theta from a proposal and up to so many earlier ones.
func (h *anderson) mix(theta, slack, proposal []float64, depth int) {
	depth = min(depth, h.count)
	if depth == 1 {
		h.weights[0] = h.secant(slack)
	} else {
		h.regress(slack, depth)
	}
	copy(theta, proposal)
	for j, weight := range h.weights[:depth] {
		for i, x := range proposal {
			theta[i] = math.FMA(weight, h.proposals[j][i]-x, theta[i])
		}
	}
}

func (h *anderson) regress(slack []float64, depth int) {
	for j, change := range h.qr.Q {
		clear(change)
		if j < depth {
			copy(change, slack)
			linalg.AddScaled(change, -1, h.slacks[j])
		}
	}
	h.qr.Factor()
	h.qr.Pin()
	copy(h.scratch, slack)
	h.qr.Project(h.weights, h.scratch)
	h.qr.Solve(h.weights)
}
