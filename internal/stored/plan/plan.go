// Package plan describes an experiment as its stored results carry it: all
// that a report or a later run needs to know, with no spec at hand.
// Package study makes the plan, store writes it with the counts, and sim and report read it.
package plan

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"mcrun/internal/stored/tally"
)

// A Plan is a checked experiment. Its JSON form is part of the results format.
type Plan struct {
	Name  string `json:"name"`
	Title string `json:"title"`
	Spec  string `json:"spec"`          // TOML, with the command line's changes
	Dir   string `json:"dir,omitempty"` // where the spec's paths start, if it has any
	// Scripts has the text of each, by its name in the spec.
	Scripts      map[string]string `json:"scripts,omitempty"`
	Seed         uint64            `json:"seed"`
	Replications int               `json:"replications"`
	MCSE         float64           `json:"mcse,omitempty"` // at which a cell stops early

	Keys  []Key       `json:"keys"`
	Cells []Cell      `json:"cells"`
	Rows  []tally.Row `json:"rows"` // of every cell
	// Settings are the values, defaults included, that the numbers depend on, where all cells agree.
	Settings Settings `json:"settings"`

	Published []Published `json:"published"`
	Notes     []string    `json:"notes"`
}

// A Key is something that the grid or the cases vary.
type Key struct {
	Name string `json:"name"`
	Type string `json:"type"`
}

// The types of key.
const (
	Integer = "integer"
	Float   = "float"
	Bool    = "bool"
	Text    = "text"
)

// A Cell is one design.
type Cell struct {
	Values   []string `json:"values"` // of the keys; empty where a case has none
	Settings Settings `json:"settings,omitempty"`
}

// A Published is a number from a paper, for one measure of one row of one cell.
type Published struct {
	Cell         int     `json:"cell"`
	Row          int     `json:"row"`
	Measure      string  `json:"measure"`
	Value        float64 `json:"value"`
	Replications int     `json:"replications"` // 0 for an exact value
	Digits       int     `json:"digits"`       // −1 if it is not rounded
	Source       string  `json:"source"`
	Note         string  `json:"note,omitempty"`
}

// Equal reports whether two plans would be stored the same.
func (p *Plan) Equal(q *Plan) bool {
	a, errA := json.Marshal(p)
	b, errB := json.Marshal(q)
	return errA == nil && errB == nil && bytes.Equal(a, b)
}

// HasModels reports whether the rows name their models.
func (p *Plan) HasModels() bool { return len(p.Rows) > 0 && p.Rows[0].Model != "" }

// Naming returns some columns, with "model" before one of them if the rows name their models.
func (p *Plan) Naming(columns []string, before string) []string {
	if !p.HasModels() {
		return columns
	}
	return slices.Insert(slices.Clone(columns), slices.Index(columns, before), "model")
}

// Describe returns a cell's values as "n = 9, rho = 0.95".
func (p *Plan) Describe(cell int) string {
	var parts []string
	for i, value := range p.Cells[cell].Values {
		if value != "" {
			parts = append(parts, p.Keys[i].Name+" = "+value)
		}
	}
	return strings.Join(parts, ", ")
}

// SomeCells lists at most so many cells, in an order whose every start is spread over the grid.
func (p *Plan) SomeCells(most int) (cells []int) {
	const golden = 0.6180339887 // an even stride could fall in step with the grid
	for i := 0; len(cells) < min(len(p.Cells), most); i++ {
		cell := int(float64(i)*golden*float64(len(p.Cells))) % len(p.Cells)
		if !slices.Contains(cells, cell) {
			cells = append(cells, cell)
		}
	}
	return cells
}

// Columns returns a column name for each key: its own, or with "grid_" before
// it where that would clash, in any letter case, with another column.
func (p *Plan) Columns(others []string) (names []string) {
	for _, key := range p.Keys {
		name := key.Name
		taken := func(s string) bool { return strings.EqualFold(s, name) }
		for slices.ContainsFunc(slices.Concat(others, names), taken) {
			name = "grid_" + name
		}
		names = append(names, name)
	}
	return names
}

// Factor moves the settings that all cells share from the cells to the plan.
func (p *Plan) Factor() {
	p.Settings = maps.Clone(p.Cells[0].Settings)
	for _, c := range p.Cells {
		maps.DeleteFunc(p.Settings, func(name, value string) bool { return c.Settings[name] != value })
	}
	for i, c := range p.Cells {
		own := Settings{}
		for name, value := range c.Settings {
			if _, shared := p.Settings[name]; !shared {
				own[name] = value
			}
		}
		p.Cells[i].Settings = own
	}
}

// An Analysis is the outcomes of a spec's methods on one real data set.
type Analysis struct {
	Title, File string
	N           int
	Trimmed     int // rows of the data that serve only as lags or leads, or lack them
	Clusters    int // 0 if the model has none
	// Remarks say what rows the further models have, and what lag orders were chosen.
	Remarks  []string
	Seed     uint64
	Rows     []tally.Row
	Outcomes []tally.Outcome
	Notes    []string
	Targets  []string
	Spreads  []Spread
}

// A Spread is what a bootstrap says of one target's estimate.
type Spread struct {
	Model, Method, Target  string
	Estimate, Bias, StdErr float64
	Covariances            []float64 // with each target
	Errors                 []float64 // the draws less their centre
}

// Shares are the measures that lie between 0 and 1, and Means the others that a published value may be of.
var (
	Shares = []string{
		"coverage", "bias_eliminated_coverage", "joint_coverage", "miss_low", "miss_high", "rejection", "power",
		"failure_rate", "unbounded", "explosive_draws", "shrunk_draws",
	}
	Means = []string{
		"mean_length", "median_length", "bias", "bootstrap_bias", "empirical_se", "model_se", "rmse",
		"mean_se", "mean_df", "mean_statistic", "sd_statistic", "mean_width", "relative_width",
	}
)
