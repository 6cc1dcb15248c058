package study

import (
	"os"
	"path/filepath"
	"testing"

	"mcrun/dgp"
	"mcrun/methods/model"
)

// A countedMean counts its fits.
type countedMean struct {
	model.Model
	fits *int
}

func (m countedMean) Fit(params []float64, s *dgp.Sample) error {
	*m.fits++
	return m.Model.Fit(params, s)
}

var populationFits int

func init() {
	model.Register("counted-mean", "", func(k dgp.Keys, d model.Design) model.Model {
		return countedMean{model.Lookup("statistic")(k, d), &populationFits}
	})
}

func TestAPopulationIsFittedOnceForEachModel(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "data.csv"), []byte("x\n1\n2\n6\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	populationFits = 0
	s, err := Parse(filepath.Join(dir, "x.toml"), []byte(`replications = 1
seed = 1
parameters = { c = 1 }
grid = { c = [1, 2], n = [5, 10, 20] }
dgp = { kind = "population", file = "data.csv" }
model = { kind = "counted-mean", target = "mean(c * x)" }
method = [{ kind = "percentile" }]`))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []float64{3, 3, 3, 6, 6, 6} {
		c, _ := s.Cell(i)
		if c.suite.Models[0].Truths[0] != want {
			t.Errorf("cell %d has the truth %v, want %v", i, c.suite.Models[0].Truths[0], want)
		}
	}
	if populationFits != 4 { // the file and its repeated rows, for each c
		t.Errorf("%d fits", populationFits)
	}
}
