package interpreter

import (
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

var (
	//go:embed driver.R
	driverR string
	//go:embed driver.py
	driverPython string
)

// A Language is R or Python.
type Language struct {
	Name      string
	extension string
	variable  string   // that may name its program
	programs  []string // to look for otherwise
	// arguments start it on the driver, which is the first thing sent, after its length in ten digits.
	arguments []string
	driver    string
	install   string // a package
}

var languages = []*Language{
	{
		Name: "R", extension: ".r", variable: "MCRUN_RSCRIPT", programs: []string{"Rscript"}, driver: driverR,
		arguments: []string{"-e", `(function(r)eval(parse(text=readChar(r,as.integer(readChar(r,10)),TRUE),` +
			`keep.source=FALSE),getNamespace("utils"))(r))(file("/dev/fd/3","rb",raw=TRUE))`},
		install: `install.packages("%s") in R`,
	},
	{
		Name: "Python", extension: ".py", variable: "MCRUN_PYTHON", programs: []string{"python3", "python"},
		driver:    driverPython,
		arguments: []string{"-c", `requests = open(3, "rb"); exec(requests.read(int(requests.read(10))))`},
		install:   "python3 -m pip install %s",
	},
}

// LanguageOf returns that of a file, by its extension, or nil.
func LanguageOf(file string) *Language {
	i := slices.IndexFunc(languages, func(l *Language) bool { return strings.EqualFold(filepath.Ext(file), l.extension) })
	if i < 0 {
		return nil
	}
	return languages[i]
}

// candidates lists the programs to try: the one that the variable names, or else all that are on the path.
func (l *Language) candidates() (paths []string, err error) {
	if name := os.Getenv(l.variable); name != "" {
		path, err := exec.LookPath(name)
		if err != nil {
			return nil, fmt.Errorf("%s is %q, which is no program that can be run", l.variable, name)
		}
		return []string{path}, nil
	}
	for _, name := range l.programs {
		for _, folder := range filepath.SplitList(os.Getenv("PATH")) {
			path, err := exec.LookPath(filepath.Join(folder, name))
			if err == nil && filepath.IsAbs(path) && !slices.Contains(paths, path) {
				paths = append(paths, path)
			}
		}
	}
	if paths == nil {
		return nil, fmt.Errorf("%s is not on the path; install %s, or name its program in %s", l.programs[0], l.Name, l.variable)
	}
	return paths, nil
}

// lacks is the error for a package that is not installed.
func (l *Language) lacks(name string) error {
	return Fault(fmt.Sprintf("%s lacks the package %s; install it, as by %s, or name another %[1]s in %[4]s",
		l.Name, name, fmt.Sprintf(l.install, name), l.variable))
}

// oneThread has the variables by which libraries choose their number of threads or processes.
var oneThread = []string{
	"OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS",
	"VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS", "POLARS_MAX_THREADS", "R_DATATABLE_NUM_THREADS",
	"RCPP_PARALLEL_NUM_THREADS", "MC_CORES",
}

func environment() []string {
	env := append(os.Environ(), "PYTHONHASHSEED=0", "PYTHONDONTWRITEBYTECODE=1", "PYTHONIOENCODING=utf-8")
	for _, name := range oneThread {
		env = append(env, name+"=1")
	}
	return env
}
