package cli

import (
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"mcrun/internal/engine/study"
)

// addCompletion offers the bundled names where a command takes a spec, and folders where it takes those.
func addCompletion(c *cobra.Command) {
	if strings.Contains(c.Use, "SPEC") {
		c.ValidArgsFunction = completeSpec
	} else if strings.Contains(c.Use, "DIR") {
		c.ValidArgsFunction = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	}
}

// completeSpec leaves the shell to offer files when no bundled name fits.
func completeSpec(_ *cobra.Command, _ []string, start string) (names []string, _ cobra.ShellCompDirective) {
	for _, name := range slices.Sorted(maps.Keys(study.Bundled())) {
		if strings.HasPrefix(name, start) {
			names = append(names, name)
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}
