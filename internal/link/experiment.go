package link

import (
	"context"

	"mcrun/internal/input/datafile"
	"mcrun/internal/input/sample"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

// An Experiment is the inside of an experiment.Spec.
type Experiment interface {
	Plan() *plan.Plan
	// Cell builds the cell with this index in the plan.
	Cell(i int) (Cell, error)
	// Find returns the index of the one cell that has these values, such as "rho=0.95".
	Find(values ...string) (int, error)
	// CheckTruths returns a line for each truth that is far from the estimate in a very large sample.
	CheckTruths(ctx context.Context, effort Effort) []string
}

// An Effort says how much a check may cost.
type Effort bool

// The efforts.
const Quick, Thorough Effort = false, true

// A Cell is one design, ready to run on one goroutine. Replications count from 1.
type Cell interface {
	// Replicate's sample and outcomes last until the next call.
	Replicate(replication int) (*sample.Sample, []tally.Outcome)
	// Time adds to each label the seconds that its method takes alone.
	Time(seconds map[string]float64, replication int)
	// Spreads describes the bootstraps.
	Spreads(replication int) []plan.Spread
	// Errors returns, for each target, the estimate less the truth in those of the first replications that can be fitted.
	Errors(replications int) map[string][]float64
}

// A Handle, embedded in a public type, carries an Experiment and adds no exported name.
type Handle struct{ experiment Experiment }

// Hold returns a handle to e.
func Hold(e Experiment) Handle { return Handle{e} }

func (h Handle) held() Experiment { return h.experiment }

// Inside returns what a spec's handle holds.
func Inside(spec interface{ held() Experiment }) Experiment { return spec.held() }

// A Request says what to analyse.
type Request struct {
	Spec        string
	Settings    []string
	Data        *datafile.Table
	Drop        bool // rows with missing values
	Replication int  // whose bootstrap draws are used
}

// Analyse applies a spec's model and methods to real data. Package experiment sets it.
var Analyse func(Request) (*plan.Analysis, error)

// A Submission is a run about to be split into shards.
type Submission struct {
	Dir           string
	Shards        int
	Fresh, DryRun bool
	Warn          func(message string)
}

// Pending returns the shards, from 1, that the folder lacks replications of. Except in a dry run, it
// also readies the folder, so that each can be run from the folder's own spec. Package sim sets it.
var Pending func(*plan.Plan, Submission) ([]int, error)
