package study

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mcrun/internal/stored/tally"
)

// BenchmarkBundled times a replication of the first cell of each bundled experiment. It is the place to profile.
func BenchmarkBundled(b *testing.B) {
	for _, name := range slices.DeleteFunc(bundledNames(), HasScripts) {
		b.Run(name, func(b *testing.B) {
			s, err := Load(name)
			if err != nil {
				b.Fatal(err)
			}
			cell, _ := s.Cell(0)
			b.ReportAllocs()
			for i := 1; b.Loop(); i++ {
				cell.Replicate(i)
			}
		})
	}
}

// BenchmarkEveryday times a replication of each design that has a peer in plain C, with its tally.
func BenchmarkEveryday(b *testing.B) {
	specs, _ := filepath.Glob("../../bench/peers/everyday/*.toml")
	for _, path := range specs {
		b.Run(strings.TrimSuffix(filepath.Base(path), ".toml"), func(b *testing.B) {
			s, err := Load(path)
			if err != nil {
				b.Fatal(err)
			}
			cell, _ := s.Cell(0)
			var tallies tally.Cell
			for next := 1; next <= b.N; {
				run := cell.Next(tally.Range{First: next, Last: b.N})
				run.AddTo(&tallies, s.Plan().Rows)
				next += run.Count
			}
		})
	}
}
