package study

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"mcrun/internal/engine/suite"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/linalg"
)

// enlarged multiplies a process's rows and groups, and leaves its parameters as they are.
type enlarged struct {
	*keys.Reader
	factor int
}

// Copies returns the factor.
func (e enlarged) Copies() int { return e.factor }

func (e enlarged) Int(key string, fallback, least, most int) int {
	if key == "n" || key == "groups" {
		return e.factor * e.Reader.Int(key, fallback, least, most)
	}
	return e.Reader.Int(key, fallback, least, most)
}

// The check of a truth fits samples that grow tenfold, and goes on to the next only while that is cheap.
// It only prints warnings, so nothing stored depends on the clock.
const (
	leastRows  = 2_000
	screenRows = 20_000 // enough for a quick check that suspects nothing
	mostRows   = 200_000
	mostValues = 20_000_000 // rows times columns
	mostCells  = 24
	mostLines  = 8

	suspect = 3 // standard errors
	far     = 8

	quickTime    = 300 * time.Millisecond // after which no further cell is started
	thoroughTime = 10 * time.Second
	longestFit   = 1500 * time.Millisecond
)

// An Effort says how much a check may cost.
type Effort int

// The efforts.
const (
	Quick Effort = iota
	Thorough
)

// CheckTruths returns a line for each truth that is far from the estimate in a very large sample.
// It looks at the truths that are stated, or whose names may match the process's only by chance.
func (s *Study) CheckTruths(ctx context.Context, effort Effort) []string {
	// A file cannot be enlarged, and a script might not end.
	if !s.uncertainTruths || s.doc.Get("dgp").Get("file") != nil || s.plan.Scripts != nil {
		return nil
	}
	deadline := time.Now().Add(quickTime)
	if effort == Thorough {
		deadline = time.Now().Add(thoroughTime)
	}
	warnings := keys.Mistakes{File: s.file}
	for _, index := range s.plan.SomeCells(mostCells) {
		for model := range s.doc.Get("model").Elements() {
			warnings.List = append(warnings.List, s.checkTruths(ctx, index, model, effort)...)
		}
		if ctx.Err() != nil || time.Now().After(deadline) {
			break
		}
	}
	lines := warnings.Lines()
	more := len(lines) - mostLines
	if more > 1 {
		lines = append(lines[:mostLines], fmt.Sprintf("%s: so too for %d more targets or cells", s.file, more))
	}
	return lines
}

// checkTruths checks one model in one cell.
func (s *Study) checkTruths(ctx context.Context, index, model int, effort Effort) (warnings []keys.Mistake) {
	c, err := s.Cell(index)
	if err != nil || c.suite.Models[model].SureOfTruths() {
		return nil
	}
	m := c.suite.Models[model]
	at, source := m.Keys.Get("truth"), "is stated to be"
	if at == nil {
		at, source = m.Keys.Get("target"), "takes from the process the truth"
	}
	large := s.largeSample(ctx, c, m, index, effort)
	where := strings.TrimSuffix(" where "+s.plan.Describe(index), " where ")
	for _, j := range large.beyond(m, far) {
		message := fmt.Sprintf("%s %s %.6g%s, but a sample of %d rows gives %.6g",
			m.Labels[j], source, m.Truths[j], where, large.rows, large.estimates[j])
		warnings = append(
			warnings,
			keys.Mistake{Line: at.Line, Origin: at.Origin, Key: "model.truth", Message: message},
		)
	}
	return warnings
}

// A largeFit is the model's fit to a sample of many rows. It has no estimates if that failed.
type largeFit struct {
	rows               int
	estimates, stdErrs []float64
	spreads            []float64 // of the targets that have no standard error, times √rows
}

// largeSample returns the largest fit that it can afford. A quick check stops early where no truth is suspect.
func (s *Study) largeSample(ctx context.Context, c *Cell, m *suite.Model, index int, effort Effort) (large largeFit) {
	n := c.rows
	for rows := max(leastRows, n-1); ctx.Err() == nil; rows = min(10*rows, mostRows) {
		start := time.Now()
		if !s.enlarge(c, index, rows/n+1) {
			return largeFit{}
		}
		large = largeFit{rows: c.rows, spreads: large.spreads}
		large.estimates, large.stdErrs = c.fitOnly(m, 1)
		next := 10 * time.Since(start)
		if large.spreads == nil && slices.ContainsFunc(large.stdErrs, math.IsNaN) {
			large.spreads = c.spreads(ctx, m)
		}
		trusted := effort == Quick && large.beyond(m, suspect) == nil
		if trusted && (rows >= screenRows || next > quickTime) {
			break
		}
		if rows >= mostRows || next > longestFit || 10*c.rows*len(c.process.Columns()) > mostValues {
			break
		}
	}
	return large
}

// enlarge gives the cell a process with so many times its rows.
func (s *Study) enlarge(c *Cell, index, factor int) (ok bool) {
	quiet := keys.Context{Mistakes: &keys.Mistakes{}, Warnings: &keys.Mistakes{}, Dir: s.dir}
	p := newParameters(&quiet, s.doc, s.cells[index])
	c.readProcess(enlarged{Reader: p.dgp, factor: factor})
	if quiet.Mistakes.Err() != nil {
		return false
	}
	c.askForTruths(&s.populationFits)
	c.batch, c.own = c.batchOfWidth(1), nil
	return true
}

// fitOnly returns nil if the draw or the fit fails.
func (c *Cell) fitOnly(m *suite.Model, replication int) (estimates, stdErrs []float64) {
	if c.take(replication, c.lane(replication, replication)) != nil {
		return nil, nil
	}
	estimates, stdErrs, err := m.Fit(c.sample)
	if err != nil {
		return nil, nil
	}
	return slices.Clone(estimates), slices.Clone(stdErrs)
}

// spreads returns √rows times each estimate's standard deviation over a few samples.
func (c *Cell) spreads(ctx context.Context, m *suite.Model) []float64 {
	const samples = 8
	draws := make([][]float64, len(m.Truths))
	for r := 1; r <= samples && ctx.Err() == nil; r++ {
		estimates, _ := c.fitOnly(m, r)
		for j, x := range estimates {
			draws[j] = append(draws[j], x)
		}
	}
	spreads := make([]float64, len(draws))
	for j, x := range draws {
		if len(x) < 2 {
			continue
		}
		mean := linalg.Mean(x)
		squares := 0.0
		for _, value := range x {
			squares = math.FMA(value-mean, value-mean, squares)
		}
		spreads[j] = math.Sqrt(squares / float64(len(x)-1) * float64(c.rows))
	}
	return spreads
}

// beyond lists the targets whose truth is more than so many standard errors from the estimate.
func (f largeFit) beyond(m *suite.Model, stdErrs float64) (targets []int) {
	for j, estimate := range f.estimates {
		truth := m.Truths[j]
		slack := max(stdErrs*f.stdErrs[j], 1e-3*math.Abs(truth), 1e-12)
		if math.IsNaN(slack) { // a quantile or an extreme, which may converge slowly
			spread := f.spreads[j]
			slack = max(stdErrs*spread/math.Sqrt(float64(f.rows)), 0.05*max(math.Abs(truth), 1))
		}
		if math.Abs(estimate-truth) > slack && !m.Varies(j) {
			targets = append(targets, j)
		}
	}
	return targets
}
