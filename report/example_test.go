package report_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"mcrun/experiment"
	"mcrun/report"
	"mcrun/sim"
)

// A program can run a spec and read typed results.
func Example() {
	dir, err := os.MkdirTemp("", "run")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	spec, err := experiment.Load("davidson2000-ar1", "replications=10_000")
	if err != nil {
		log.Fatal(err)
	}
	if err := sim.Run(context.Background(), spec, dir, sim.Options{}); err != nil {
		log.Fatal(err)
	}
	results, err := report.Open(dir)
	if err != nil {
		log.Fatal(err)
	}
	for m := range results.Measures() {
		if m.Name == "coverage" {
			fmt.Println(m.Method, m.Verdict)
		}
	}
	// Output:
	// Asymptotic agrees
	// Hall's percentile agrees
	// Percentile-t agrees
	// Inverted test agrees
}
