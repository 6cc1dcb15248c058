package dgp

import (
	"mcrun/dgp/internal/source"
	"mcrun/dgp/stream"
	"mcrun/internal/input/datafile"
)

func init() {
	Register("population", "rows drawn with replacement from a data file, whose own fit is the truth", newPopulation)
}

// population treats a data file as the whole population.
type population struct{ file source.File }

func newPopulation(k Keys, _ int) Process {
	if !k.Require("file", "the data file to draw from") {
		return &population{}
	}
	return &population{file: source.Read(k)}
}

// Narrow is told which columns the model uses.
func (p *population) Narrow(k Keys, u datafile.Use) (rows int) {
	if u.Series {
		k.Fail("kind", "rows drawn at random are not a time series, which the model needs")
	}
	p.file.Narrow(k, u)
	return 0
}

// Population returns the sample whose estimates are the truth.
func (p *population) Population() *Sample {
	return &Sample{Names: p.file.Names, Columns: p.file.Columns}
}

func (p *population) Columns() []string { return p.file.Names }

func (p *population) Draw(s *Sample, r *stream.Stream) {
	for t := range s.Columns[0] {
		row := r.IntN(len(p.file.Columns[0]))
		for j, column := range p.file.Columns {
			s.Columns[j][t] = column[row]
		}
	}
}

func (*population) Truth(string) (float64, bool) { return 0, false }

// Text is that of the file.
func (p *population) Text(name string) (labels []string, isText bool) { return p.file.Text(name) }
