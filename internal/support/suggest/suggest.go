// Package suggest words the helpful half of an error about a name.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Hint returns ` (did you mean "x"?)` for the known name nearest to got, or "" if none is near.
func Hint(got string, known []string) string {
	got = strings.ToLower(got)
	best, least := "", min(3, (len(got)+2)/3)+1
	for _, name := range known {
		lower := strings.ToLower(name)
		d := levenshtein.ComputeDistance(got, lower)
		if d > 1 && (swapped(got, lower) || len(got) >= 3 && strings.HasPrefix(lower, got)) {
			d = 1
		}
		if d < least && d < max(len(got), len(name)) {
			best, least = name, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf(" (did you mean %q?)", best)
}

// swapped reports whether exchanging two neighbouring letters of a gives b.
func swapped(a, b string) bool {
	for i := 0; i+1 < len(a); i++ {
		if a[:i]+a[i+1:i+2]+a[i:i+1]+a[i+2:] == b {
			return true
		}
	}
	return false
}

// Expected returns the hint, if any, and then the known names.
func Expected(got string, known []string) string {
	if len(known) == 0 {
		return ""
	}
	return Hint(got, known) + "; expected " + Or(known)
}

// Or lists names as "a, b or c", cut short if there are many.
func Or(names []string) string {
	const most = 24
	switch {
	case len(names) > most:
		return fmt.Sprintf("%s or one of %d more", strings.Join(names[:most], ", "), len(names)-most)
	case len(names) > 1:
		return strings.Join(names[:len(names)-1], ", ") + " or " + names[len(names)-1]
	}
	return strings.Join(names, "")
}
