package cli

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"mcrun/experiment"
	"mcrun/internal/keys"
	"mcrun/internal/table"
	"mcrun/sim/store"
)

// specFlags are the flags that change a spec.
type specFlags struct {
	settings           []string
	replications, seed string
}

func (f *specFlags) add(c *cobra.Command) {
	c.Flags().StringArrayVar(&f.settings, "set", nil, "change a key, as in dgp.n=24 or method.wald.critical=t; may be repeated")
	c.Flags().StringVar(&f.replications, "replications", "", "the `number` of replications, in place of the spec's")
	c.Flags().StringVar(&f.seed, "seed", "", "the seed, a whole `number`, in place of the spec's")
	c.ValidArgsFunction = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return slices.Sorted(maps.Keys(experiment.Bundled())), cobra.ShellCompDirectiveDefault
	}
}

// load reads a spec, and shows its warnings.
func (f *specFlags) load(c *cobra.Command, name string) (*experiment.Spec, error) {
	settings := f.settings
	for _, flag := range [][2]string{{"replications", f.replications}, {"seed", f.seed}} {
		if c.Flags().Changed(flag[0]) {
			settings = append(settings, flag[0]+"="+flag[1])
		}
	}
	spec, err := experiment.Load(name, settings...)
	if m, ok := errors.AsType[*keys.Mistakes](err); ok && len(m.List) > 1 {
		return nil, fmt.Errorf("%w\n%d mistakes; nothing was run", err, len(m.List))
	} else if err != nil {
		return nil, err
	}
	for _, warning := range spec.Warnings() {
		fmt.Fprintln(c.ErrOrStderr(), "warning:", table.Plain(warning))
	}
	return spec, nil
}

// specIn returns the spec in a run folder, or else the name itself.
func specIn(name string) string {
	if _, err := os.Stat(filepath.Join(name, store.SpecFile)); err == nil {
		return filepath.Join(name, store.SpecFile)
	}
	return name
}
