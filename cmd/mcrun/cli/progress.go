package cli

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"mcrun/internal/display/table"
)

const logInterval = time.Minute

// progress is a bar on a terminal, and elsewhere a line now and then.
type progress struct {
	out           io.Writer
	name          string
	terminal      bool
	start, logged time.Time
	before        int // replications that were done at the start, or −1
	bars          *mpb.Progress
	bar           *mpb.Bar
}

func newProgress(out io.Writer, name string, quiet bool) *progress {
	if quiet {
		out = io.Discard
	}
	f, ok := out.(*os.File)
	now := time.Now()
	terminal := ok && term.IsTerminal(int(f.Fd()))
	return &progress{out: out, name: table.Plain(name), terminal: terminal, start: now, logged: now, before: -1}
}

func (p *progress) left(done, planned int) string {
	if done <= p.before {
		return ""
	}
	return duration(time.Since(p.start).Seconds()*float64(planned-done)/float64(done-p.before)) + " left"
}

func (p *progress) update(done, planned int) {
	if p.before < 0 {
		p.before = done
	}
	if !p.terminal {
		if time.Since(p.logged) >= logInterval {
			p.logged = time.Now()
			left := p.left(done, planned)
			fmt.Fprintf(p.out, "%s: %s of %s replications, %s\n", p.name, table.Count(done), table.Count(planned), left)
		}
		return
	}
	if p.bar == nil {
		p.bars = mpb.New(mpb.WithOutput(p.out), mpb.WithWidth(40))
		timeLeft := func(s decor.Statistics) string { return "  " + p.left(int(s.Current), int(s.Total)) }
		p.bar = p.bars.AddBar(0, mpb.BarRemoveOnComplete(), mpb.PrependDecorators(decor.Name(p.name)),
			mpb.AppendDecorators(decor.Percentage(), decor.Any(timeLeft)))
	}
	p.bar.SetTotal(int64(planned), false)
	p.bar.SetCurrent(int64(done))
}

func (p *progress) finish(ok bool, dir string) {
	if p.bar != nil {
		p.bar.Abort(true)
		p.bars.Wait()
	}
	if ok {
		took := duration(time.Since(p.start).Seconds())
		fmt.Fprintf(p.out, "%s: took %s; results are in %s\n", p.name, took, table.Plain(dir))
	}
}

func duration(seconds float64) string {
	switch {
	case seconds < 9.95:
		return fmt.Sprintf("%.1f s", seconds)
	case seconds < 100:
		return fmt.Sprintf("%.0f s", seconds)
	case seconds < 6000:
		return fmt.Sprintf("%.0f min", seconds/60)
	case seconds < 2*86400:
		return fmt.Sprintf("%.1f h", seconds/3600)
	}
	return fmt.Sprintf("%.0f days", seconds/86400)
}
