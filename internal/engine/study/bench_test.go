package study

import "testing"

// BenchmarkBundled times a replication of the first cell of each bundled experiment. It is the place to profile.
func BenchmarkBundled(b *testing.B) {
	for _, name := range bundledNames() {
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
