package cli

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"mcrun/internal/engine/study"
	"mcrun/internal/input/keys"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/store"
)

// specFlags are the flags that change a spec.
type specFlags struct {
	settings           []string
	replications, seed string
	loader             study.Loader

	stored *plan.Plan // after load, if the spec is a run folder's
}

func (f *specFlags) add(c *cobra.Command) {
	c.Flags().StringArrayVar(&f.settings, "set", nil,
		"change a key, as in dgp.n=24 or method.wald.critical=t; may be repeated")
	c.Flags().StringVar(&f.replications, "replications", "", "the `number` of replications, in place of the spec's")
	c.Flags().StringVar(&f.seed, "seed", "", "the seed, a whole `number`, in place of the spec's")
	addScriptsFlag(c, &f.loader)
	c.ValidArgsFunction = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return slices.Sorted(maps.Keys(study.Bundled())), cobra.ShellCompDirectiveDefault
	}
}

func addScriptsFlag(c *cobra.Command, l *study.Loader) {
	c.Flags().BoolVar(&l.Scripts, "scripts", false, "let the spec run its R and Python scripts")
}

// all returns every flag as a setting.
func (f *specFlags) all(c *cobra.Command) []string {
	settings := slices.Clone(f.settings)
	for _, flag := range [][2]string{{"replications", f.replications}, {"seed", f.seed}} {
		if c.Flags().Changed(flag[0]) {
			settings = append(settings, flag[0]+"="+flag[1])
		}
	}
	return settings
}

// load reads a spec by its name, or from a run folder, and shows its warnings. The caller closes it.
func (f *specFlags) load(c *cobra.Command, name string) (spec *study.Study, err error) {
	f.stored, err = store.PlanOf(name)
	if err != nil {
		return nil, unreadable(err)
	}
	if f.stored != nil {
		file, text, warnings := storedSpec(name, f.stored)
		if !slices.ContainsFunc(f.settings, func(s string) bool { return strings.HasPrefix(s, "dgp.file") }) {
			warn(c, warnings)
		}
		f.loader.Stored = f.stored.Scripts
		warn(c, changedScripts(f.stored))
		spec, err = f.loader.Parse(file, []byte(text), f.all(c)...)
	} else {
		spec, err = f.loader.Load(name, f.all(c)...)
	}
	if m, ok := errors.AsType[*keys.Mistakes](err); ok && len(m.List) > 1 {
		return nil, fmt.Errorf("%w\n%d mistakes; nothing was run", err, len(m.List))
	} else if err != nil {
		return nil, err
	}
	warn(c, spec.Warnings())
	return spec, nil
}
