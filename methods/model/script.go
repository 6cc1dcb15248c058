package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/script"
	"mcrun/internal/input/interpreter"
	"mcrun/internal/input/keys"
)

func init() {
	const summary = "your own function f(data, params), in R or Python; targets are expressions of its estimates"
	Register(script.Kind, summary, newScripted)
}

// scripted has a parameter for each name in its targets, which a function estimates.
type scripted struct {
	*script.Function
	frame       *script.Frame
	parameters  []string
	names       []script.Name
	constants   map[int]float64 // the spec's values of those that the function need not give
	clusters    *sandwich.Clusters
	cluster     int // its column in the frame
	replication func() (seed uint64, number int)
	spread      string // the field that the standard errors come from, if any

	refits     bool
	ahead      []script.Result
	warnings   []string
	covariance []float64
}

func newScripted(k keys.Keys, d Design) Model {
	m := &scripted{Function: script.Read(k, interpreter.Model, "estimate", "se", "vcov"), spread: "vcov", cluster: -1}
	var further []string
	if k.Has("cluster") {
		further = []string{k.Text("cluster", "")}
		m.clusters = sandwich.NewClusters(d.Labels(k, "cluster", further[0]))
	}
	m.frame = script.ReadFrame(k, d, further...)
	if m.clusters != nil {
		m.cluster = m.frame.Position(further[0])
	}
	m.readParameters(k, d.Targets())
	m.replication = func() (uint64, int) { return 0, 0 }
	if seeded, isSeeded := d.(interface{ Replication() (uint64, int) }); isSeeded {
		m.replication = seeded.Replication
	}
	if m.Ready() && !k.Failed() && m.frame.Source.Example != nil {
		spread, err := script.Try(k, m.Function, fmt.Sprint(m.parameters, k.(*keys.Reader).Get("args")), m.try)
		if err == nil {
			m.spread = spread
		}
	}
	return m
}

func (m *scripted) readParameters(k keys.Keys, targets []string) {
	m.constants = map[int]float64{}
	for _, target := range targets {
		for _, name := range script.Atoms(target) {
			if !slices.Contains(m.parameters, name) {
				m.parameters, m.names = append(m.parameters, name), append(m.names, script.NameOf(name))
			}
		}
	}
	for j, name := range m.parameters {
		alone := func(target string) bool { return slices.Equal(script.Atoms(target), []string{name}) }
		if !slices.ContainsFunc(targets, alone) && slices.Contains(k.ParameterNames(), name) {
			m.constants[j], _ = k.Parameter(name)
		}
	}
	m.covariance = make([]float64, len(m.parameters)*len(m.parameters))
}

// try returns the field that the standard errors come from.
func (m *scripted) try(replication int) (string, error) {
	example := m.frame.Source.Example(replication)
	if example == nil {
		return "", errors.New("no sample")
	}
	r := m.Once(m.Request(m.frame.Of(example), 0), m.Seed(uint64(replication)))
	err := m.read(make([]float64, len(m.parameters)), r)
	for _, field := range []string{"vcov", "se"} {
		if r.Field(field) != nil {
			return field, err
		}
	}
	return "", err
}

func (m *scripted) Parameters() []string { return m.parameters }

func (m *scripted) Capabilities() estimator.Capabilities {
	c := estimator.Capabilities{Remote: m, Groups: m.clusters}
	if m.spread != "" {
		c.Variance = &estimator.Variance{Of: m.variance, Diagonal: m.spread == "se"}
	}
	return c
}

// Refits, Ahead and Warnings make the model an [estimator.Remote].
func (m *scripted) Refits() { m.refits = true }

func (m *scripted) Warnings() []string { return m.warnings }

func (m *scripted) Ahead(from *dgp.Sample, picks []estimator.Pick) error {
	request, state := m.Request(m.frame.Of(from), 0), m.hash(from)
	for _, p := range picks {
		own := state
		for _, row := range p.Rows {
			own = script.Mix(own, uint64(row))
		}
		request.Calls = append(request.Calls, interpreter.Call{Seed: m.seed(own), Rows: p.Rows, Clusters: p.Clusters})
		if len(p.Clusters) > 0 {
			request.Cluster = m.cluster
		}
	}
	m.ahead = nil
	if len(picks) == 0 {
		return nil
	}
	m.ahead = m.Call(request)
	if last := m.ahead[len(picks)-1].Err; script.IsLoss(last) {
		return last
	}
	return nil
}

// hash tells a draw from the others of its replication.
func (m *scripted) hash(s *dgp.Sample) (state uint64) {
	for _, column := range m.frame.Of(s).Columns {
		for _, x := range column {
			state = script.Mix(state, math.Float64bits(x))
		}
	}
	return state
}

func (m *scripted) seed(further ...uint64) uint32 {
	seed, number := m.replication()
	return m.Seed(append([]uint64{seed, uint64(number)}, further...)...)
}

func (m *scripted) Fit(params []float64, s *dgp.Sample) error {
	if m.clusters != nil {
		m.clusters.Read(s)
	}
	var r script.Result
	switch {
	case len(m.ahead) > 0:
		r, m.ahead = m.ahead[0], m.ahead[1:]
	case sandwich.Relabelled(s) != nil:
		whole := estimator.Pick{Rows: make([]int, s.Rows()), Clusters: sandwich.Relabelled(s)}
		for t := range whole.Rows {
			whole.Rows[t] = t
		}
		_ = m.Ahead(s, []estimator.Pick{whole}) // the result has the error too
		r, m.ahead = m.ahead[0], nil
	case m.refits:
		r = m.Once(m.Request(m.frame.Of(s), 0), m.seed(m.hash(s)))
	default:
		r = m.Once(m.Request(m.frame.Of(s), 0), m.seed())
	}
	m.warnings = r.Warnings
	return m.read(params, r)
}
