package model

import (
	"mcrun/internal/inference/fit"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/methods/model/internal/dynamics"
)

// lpProcess is the VAR that a local projection's bootstrap draws from, as Montiel Olea and Plagborg-Møller (2021) propose.
type lpProcess struct {
	corrects, recentres bool

	pope        *fit.Pope
	corrector   *fit.Corrector
	slab, bias  [][]float64 // by parameter, in the first lane
	theta       []float64
	coefficient *expr.Program // those that the projections tend to, in a VAR with the parameters theta
}

func readLPProcess(k keys.Keys) lpProcess {
	p := lpProcess{corrects: k.Bool("bias_correct", true)}
	p.recentres = p.corrects && k.Bool("recentre", true)
	return p
}

// process is that of [estimator.Resampling].
func (m *lp) process(params []float64) {
	size := m.systemParams()
	if m.coefficient == nil {
		m.compileProcess(size)
	}
	if m.corrects {
		m.correct(params[:size])
	}
	copy(m.theta, params)
	m.coefficient.Load(0)
	m.coefficient.Scalars(params[size:], 0)
}

func (m *lp) compileProcess(size int) {
	m.pope, m.corrector = fit.NewPope(&m.system.Layout), fit.NewCorrector(&m.system.Layout, size)
	m.slab, m.bias = linalg.Columns(size, kernel.Lanes), linalg.Columns(size, kernel.Lanes)
	m.theta = make([]float64, size)
	theta := expr.Each(m.theta, expr.Scalar)
	var outputs []*expr.Node
	for _, p := range m.projections {
		r := dynamics.Response{Variable: p.variable, Horizon: p.horizon, Cumulative: p.cumulative}
		for r.Shock = range m.system.Variables {
			response := m.system.Response(&r, theta)
			if p.cumulative {
				response = response.Sub(m.system.Impact(&r, theta)[p.variable])
			}
			outputs = append(outputs, response)
		}
	}
	m.coefficient = expr.Compile(outputs...)
}

// correct takes Pope's bias from the VAR, as far as it stays stationary.
func (m *lp) correct(params []float64) {
	for j, x := range params {
		m.slab[j][0] = x
	}
	m.pope.Bias(m.bias, m.slab, 1, len(m.system.residuals[0]))
	explosive, _ := m.corrector.Correct(m.slab, m.bias, 1)
	for j := range params {
		params[j] = m.slab[j][0]
	}
	if m.recentres && explosive == 0 {
		m.system.Recentre(params)
	}
}
