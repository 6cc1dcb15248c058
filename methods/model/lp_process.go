package model

import (
	"mcrun/internal/inference/fit"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/methods/model/internal/dynamics"
)

// lpProcess is the VAR that a local projection's bootstrap draws from, as Montiel Olea and Plagborg-Møller (2021) propose.
type lpProcess struct {
	corrects, recentres bool

	correction  *fit.PopeCorrection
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
	corrected := m.corrects && m.correction.Apply(params[:size], len(m.system.residuals[0]))
	if corrected && m.recentres {
		m.system.Recentre(params)
	}
	copy(m.theta, params)
	m.coefficient.Load(0)
	m.coefficient.Scalars(params[size:], 0)
}

func (m *lp) compileProcess(size int) {
	m.correction, m.theta = fit.NewPopeCorrection(&m.system.Layout, size), make([]float64, size)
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
