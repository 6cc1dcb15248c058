package store

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

// Kept is an index of the kept replications in some run folders.
type Kept struct {
	// Files are the parts that were read.
	Files    []string
	plan     *plan.Plan
	segments [][]segment // for each cell, in order
}

// A segment is consecutive replications of one cell, in consecutive rows of one file.
type segment struct {
	tally.Range
	path  string
	row   int64
	order []int // the plan's row for each of the file's
}

// HasKept reports whether a folder holds any kept replications.
func HasKept(dir string) bool { return holds(dir, ReplicationsFile, keptPart) }

// IndexKept reads the files that have every row of the plan. What a damaged one held is then missing.
func IndexKept(p *plan.Plan, dirs ...string) (*Kept, error) {
	k, plans := &Kept{plan: p, segments: make([][]segment, len(p.Cells))}, map[string]*plan.Plan{}
	for _, dir := range dirs {
		paths, err := parts(dir, keptPart)
		if err != nil {
			return nil, err
		}
		for _, path := range append(paths, filepath.Join(dir, ReplicationsFile)) {
			err := k.index(path, plans)
			if err != nil && !errors.Is(err, ErrDamaged) && !errors.Is(err, fs.ErrNotExist) {
				return nil, err
			} else if strings.HasSuffix(path, keptPart) {
				k.Files = append(k.Files, path)
			}
		}
	}
	for _, list := range k.segments {
		slices.SortStableFunc(list, func(a, b segment) int { return cmp.Compare(a.First, b.First) })
	}
	return k, nil
}

func (k *Kept) index(path string, plans map[string]*plan.Plan) error {
	var cells, order []int
	found, row := map[int][]segment{}, int64(0)
	begin := func(h Header) {
		cells, _ = h.Plan.Within(k.plan)
		if len(h.Plan.Rows) != len(k.plan.Rows) {
			cells = nil
		}
		for _, r := range h.Plan.Rows {
			order = append(order, slices.Index(k.plan.Rows, r))
		}
	}
	err := readFile(path, plans, begin, func(r record) error {
		if cells != nil && row%int64(len(order)) == 0 {
			cell, n := cells[r.get("cell").Int64()-1], int(r.get("replication").Int64())
			list := found[cell]
			last := len(list) - 1
			follows := last >= 0 && list[last].Last+1 == n
			if follows && list[last].row+int64(list[last].Count()*len(order)) == row {
				list[last].Last = n
			} else {
				found[cell] = append(list, segment{tally.Range{First: n, Last: n}, path, row, order})
			}
		}
		row++
		return nil
	})
	for cell, list := range found {
		if err == nil {
			k.segments[cell] = append(k.segments[cell], list...)
		}
	}
	return err
}

// Done returns the replications of a cell that are kept.
func (k *Kept) Done(cell int) (done tally.Ranges) {
	for _, s := range k.segments[cell] {
		done = done.With(s.Range)
	}
	return done
}

// Each visits, in order, those of the wanted replications of each cell that are kept.
func (k *Kept) Each(
	wanted func(cell int) tally.Ranges,
	visit func(cell, replication int, outcomes []tally.Outcome) error,
) error {
	var c cursor
	defer c.close()
	outcomes := make([]tally.Outcome, len(k.plan.Rows))
	for cell, list := range k.segments {
		left := wanted(cell)
		for _, s := range list {
			rest := left.Less(tally.Ranges{s.Range})
			for _, span := range left.Less(rest) {
				err := c.seek(s.path, s.row+int64((span.First-s.First)*len(outcomes)))
				for n := span.First; n <= span.Last && err == nil; n++ {
					for i := 0; i < len(outcomes) && err == nil; i++ {
						err = c.next(&outcomes[s.order[i]])
					}
					if err == nil {
						err = visit(cell, n, outcomes)
					}
				}
				if err != nil {
					return err
				}
			}
			left = rest
		}
	}
	return nil
}

// A cursor reads rows of a file whose checksum has been seen to be right.
type cursor struct {
	file   *input
	reader parquet.Rows
	at     int64
	record record
	rows   [1]parquet.Row
}

func (c *cursor) close() {
	if c.reader != nil {
		_ = c.reader.Close() // it only read
	}
	if c.file != nil {
		_ = c.file.Close()
	}
	*c = cursor{}
}

func (c *cursor) seek(path string, row int64) (err error) {
	if c.file == nil || c.file.path != path {
		c.close()
		var file *parquet.File
		c.file, err = openInput(path)
		if err != nil {
			return err
		}
		file, err = openParquet(c.file)
		if err != nil {
			return cmp.Or(c.file.err, err)
		}
		c.reader, c.record = parquet.NewReader(file), newRecord(file)
	}
	if c.at != row {
		c.at, err = row, c.reader.SeekToRow(row)
	}
	return err
}

func (c *cursor) next(o *tally.Outcome) error {
	if n, err := c.reader.ReadRows(c.rows[:]); n == 0 {
		return cmp.Or(c.file.err, err, io.ErrUnexpectedEOF)
	}
	c.at, c.record.row = c.at+1, c.rows[0]
	r := c.record
	o.Reset(math.NaN())
	for i, x := range numbers(o) {
		if v := r.get(numberNames[i]); !v.IsNull() {
			*x = v.Double()
		}
	}
	o.Verdict, o.Reason = tally.VerdictNamed(r.get("status").String()), r.get("reason").String()
	o.Iterations, o.FailedDraws = int(r.get("iterations").Int64()), int(r.get("failed_draws").Int64())
	if text := r.get("warnings").String(); text != "" {
		o.Warnings = append(o.Warnings, text)
	}
	return nil
}
