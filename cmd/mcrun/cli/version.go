package cli

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"mcrun/dgp/stream"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/stored/store"
	"mcrun/internal/support/version"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Show the versions, and the vector path in use",
		Args:  arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			path, _ := kernel.Current() // checked before any command
			const versions = "mcrun %s (%s, %s/%s)\nresults format: %d\nrandom streams: %d\nvector path: %s\n"
			_, err := fmt.Fprintf(c.OutOrStdout(), versions,
				version.Program, runtime.Version(), runtime.GOOS, runtime.GOARCH, store.Format, stream.Version, path)
			return failed(err)
		},
	}
}
