// Command bench measures mcrun beside the programs that it should beat, in one
// run, and prints the ratios. A peer that is absent is skipped.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"

	"mcrun/internal/display/table"
)

var (
	binary      = flag.String("mcrun", "bin/mcrun", "the program to measure")
	peers       = flag.String("peers", "internal/bench/peers", "the folder of peers")
	interpreter = flag.String("python", "/usr/bin/python3", "a Python with NumPy, SciPy, pandas and statsmodels")
	rounds      = flag.Int("rounds", 5, "how often each side runs; the median counts")
	only        = flag.String("only", "", "a regular expression for the comparisons to make")
)

var scratch string

// A cost is what one run of a program took.
type cost struct {
	cpu, wall float64 // seconds
	megabytes float64 // at the peak
	output    []byte
}

// A side runs once, and returns its cost for one unit of work.
type side func() (cost, error)

type comparison struct {
	name, unit string
	ours, peer side
	byWall     bool // compare elapsed time, not processor time
}

func measure(units int, env []string, program string, args ...string) (cost, error) {
	c := exec.Command(program, args...)
	c.Env = append(append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"), env...)
	start := time.Now()
	out, err := c.CombinedOutput()
	if err != nil {
		return cost{}, fmt.Errorf("%s: %w: %.200s", filepath.Base(program), err, out)
	}
	cpu := c.ProcessState.UserTime() + c.ProcessState.SystemTime()
	wall := time.Since(start)
	n := float64(units)
	return cost{cpu.Seconds() / n, wall.Seconds() / n, peakMegabytes(c.ProcessState), out}, nil
}

// mcrun runs a spec on one worker, unless the arguments say otherwise.
func mcrun(replications int, env []string, args ...string) side {
	return func() (cost, error) {
		out, err := os.MkdirTemp(scratch, "run")
		if err != nil {
			return cost{}, err
		}
		run := []string{"run", "--out", out, "--workers", "1", "--replications", strconv.Itoa(replications)}
		return measure(replications, env, *binary, append(run, args...)...)
	}
}

// per divides a replication's cost among its draws.
func per(draws float64, s side) side {
	return func() (cost, error) {
		c, err := s()
		c.cpu /= draws
		return c, err
	}
}

// inC runs a peer that is built as its first lines say.
func inC(name string, units int, args ...string) side {
	return func() (cost, error) {
		program := filepath.Join(scratch, filepath.Base(name))
		if _, err := os.Stat(program); err != nil {
			source := filepath.Join(*peers, name+".c")
			_, err := measure(1, nil, "gcc", "-O3", "-march=native", "-ffast-math", "-fopenmp",
				source, "-o", program, "-lm")
			if err != nil {
				return cost{}, err
			}
		}
		return measure(units, nil, program, args...)
	}
}

// handTunedC is ar1.c.
func handTunedC(replications, n int) side {
	return inC("ar1", replications, strconv.Itoa(replications), strconv.Itoa(n))
}

var microseconds = regexp.MustCompile(`([\d.]+) us of CPU`)

// python runs a script that times itself, so that its start-up is not held against it.
func python(path string, args ...string) side { return script(*interpreter, path, args...) }

// script is python for any interpreter.
func script(program, path string, args ...string) side {
	return func() (cost, error) {
		c, err := measure(1, nil, program, append([]string{path}, args...)...)
		if m := microseconds.FindSubmatch(c.output); m != nil {
			c.cpu, err = strconv.ParseFloat(string(m[1]), 64)
			c.cpu /= 1e6
		} else if err == nil {
			err = fmt.Errorf("%s printed no time", path)
		}
		return c, err
	}
}

// row alternates the sides, so that both meet the same drift in the machine's speed.
func (c comparison) row() []string {
	var ours, peer, ratios []float64
	var megabytes float64
	var absent error
	for range *rounds {
		a, err := c.ours()
		if err != nil {
			log.Fatal(err)
		}
		var b cost
		if absent == nil && c.peer != nil {
			b, absent = c.peer()
		}
		if c.byWall {
			a.cpu, b.cpu = a.wall, b.wall
		}
		ours = append(ours, 1e6*a.cpu)
		peer = append(peer, 1e6*b.cpu)
		ratios = append(ratios, b.cpu/a.cpu)
		megabytes = max(megabytes, a.megabytes)
	}
	median := func(x []float64) string { return table.Significant(slices.Sorted(slices.Values(x))[len(x)/2], 3) }
	row := []string{c.name, c.unit, median(ours), median(peer), median(ratios), table.Fixed(megabytes, 0)}
	if absent != nil {
		log.Printf("%s: skipping the peer: %v", c.name, absent)
	}
	if absent != nil || c.peer == nil {
		row[3], row[4] = "", ""
	}
	return row
}

func main() {
	flag.Parse()
	log.SetFlags(0)
	wanted, err := regexp.Compile(*only)
	if err == nil {
		scratch, err = os.MkdirTemp("", "mcrun-bench")
	}
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(scratch)
	t := table.Table{Columns: []table.Column{{Head: "work"}, {Head: "per"}}}
	for _, head := range []string{"mcrun\nµs", "peer\nµs", "times\nas fast", "peak\nMB"} {
		t.Columns = append(t.Columns, table.Column{Head: head, Numeric: true})
	}
	all := slices.Concat(everyday(), comparisons(), growth(), everydayGrowth(), largeData(), panels(), timeSeries(), scripts())
	for _, c := range all {
		if wanted.MatchString(c.name) {
			t.Rows = append(t.Rows, c.row())
		}
	}
	if err := (&table.Page{Tables: []table.Table{t}}).Text(os.Stdout); err != nil {
		log.Print(err)
	}
}
