package experiment

import (
	"fmt"
	"math"
	"strings"

	"mcrun/dgp"
	"mcrun/internal/keys"
)

// enlarged multiplies a process's rows and groups, and leaves its parameters as they are.
type enlarged struct {
	*keys.Reader
	factor int
}

func (e enlarged) Int(key string, fallback, least, most int) int {
	if key == "n" || key == "groups" {
		return e.factor * e.Reader.Int(key, fallback, least, most)
	}
	return e.Reader.Int(key, fallback, least, most)
}

// Doubts fits one very large sample in each of some cells, and returns a line
// for each stated truth, or one that a formula supplies, that is far from the estimate.
func (s *checked) Doubts() []string {
	doubts := keys.Mistakes{File: s.file}
	const rows, mostCells, far = 200_000, 24, 8
	model := s.doc.Get("model")
	at, source := model.Get("truth"), "is stated to be"
	if at == nil && s.doc.Get("dgp").Get("equations") != nil { // whose names may match the model's by chance
		at, source = model.Get("target"), "takes from the process the truth"
	}
	for i := 0; at != nil && s.doc.Get("dgp").Get("file") == nil && i < min(len(s.cells), mostCells); i++ {
		index := i * len(s.cells) / min(len(s.cells), mostCells)
		c, err := s.cell(index)
		if err != nil {
			continue
		}
		context := keys.Context{Mistakes: &keys.Mistakes{}, Warnings: &keys.Mistakes{}, Dir: s.dir}
		c.readProcess(enlarged{newParameters(&context, s.doc, s.cells[index]).dgp, rows/c.rows + 1})
		if context.Mistakes.Err() != nil {
			continue
		}
		c.consult()
		if c.sample = dgp.NewSample(c.process.Columns(), c.rows, c.sample.Lags); c.draw(1) != nil {
			continue
		}
		estimates, stdErrs, err := c.suite.Fit(c.linked())
		for j := 0; err == nil && j < len(c.truths); j++ {
			slack := max(far*stdErrs[j], 1e-3*math.Abs(c.truths[j]))
			if math.IsNaN(slack) {
				slack = 0.05 * max(math.Abs(c.truths[j]), 1)
			}
			if math.Abs(estimates[j]-c.truths[j]) > slack && !c.suite.Varies(j) {
				where := strings.TrimSuffix(" where "+s.plan.Describe(index), " where ")
				doubts.List = append(doubts.List, keys.Mistake{Line: at.Line, Origin: at.Origin, Key: "model.truth",
					Message: fmt.Sprintf("%s %s %.6g%s, but a sample of %d rows gives %.6g", c.suite.Targets()[j], source, c.truths[j], where, c.rows, estimates[j])})
			}
		}
	}
	return doubts.Lines()
}
