// Package version says which mcrun this is, and orders releases.
package version

import (
	"slices"
	"strconv"
	"strings"
)

// Program is the release. Stored results record it.
const Program = "0.2.0"

// Streams is the version of the random numbers, which changes whenever any stream's do.
const Streams = 1

// Compare orders releases such as "0.9.1" and "0.10.0" by their numbers.
func Compare(a, b string) int { return slices.Compare(numbers(a), numbers(b)) }

func numbers(release string) (list []int) {
	for field := range strings.SplitSeq(release, ".") {
		n, _ := strconv.Atoi(field) // what is no number sorts first
		list = append(list, n)
	}
	return list
}

// Union returns the releases of both lists, oldest first.
func Union(a, b []string) []string {
	all := slices.Concat(a, b)
	slices.SortFunc(all, Compare)
	return slices.Compact(all)
}
