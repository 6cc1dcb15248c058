package dgp_test

import (
	"fmt"
	"log"

	"mcrun/dgp"
	"mcrun/dgp/stream"
	"mcrun/experiment"
)

// moving is the MA(1) process y[t] = e[t] + theta·e[t−1].
type moving struct{ theta float64 }

func (moving) Columns() []string { return []string{"y"} }

// Truth gives the limit of an AR(1) fit: the first autocorrelation.
func (p moving) Truth(name string) (float64, bool) {
	return p.theta / (1 + p.theta*p.theta), name == "rho"
}

func (p moving) Draw(s *dgp.Sample, r *stream.Stream) {
	last := r.Normal()
	for t := range s.Columns[0] {
		e := r.Normal()
		s.Columns[0][t], last = e+p.theta*last, e
	}
}

func ExampleRegister() {
	dgp.Register("ma", "a moving average", func(k dgp.Keys, _ int) dgp.Process { return moving{k.Float("theta", 0.5)} })
	spec, err := experiment.Load("davidson2000-ar1", "dgp={ kind = 'ma', n = 50, theta = 0.3 }")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(experiment.Verify(spec))
	// Output: <nil>
}
