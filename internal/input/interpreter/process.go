package interpreter

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"
)

// A process is a running interpreter, with what it has been told.
type process struct {
	*Language
	command           *exec.Cmd
	group             io.Closer
	requests, replies *os.File
	reader            *bufio.Reader
	printed           *os.File // which has no name
	ended             chan struct{}

	request   message
	bytes     []byte
	exchanges int
	defined   map[string]int
	held      Data
}

var errTime = errors.New("the time limit has passed")

// launch starts a program on the language's driver, and waits until that is ready.
func launch(l *Language, program string) (*process, error) {
	p := &process{Language: l, ended: make(chan struct{}), defined: map[string]int{}}
	if err := p.start(program); err != nil {
		return nil, fmt.Errorf("%s cannot be started: %w", program, err)
	}
	const patience = 2 * time.Minute // for a cluster's file system
	answers, err := p.roundTrip(fmt.Appendf(nil, "%010d%s", len(l.driver), l.driver), 1, patience)
	if err != nil {
		how, words := p.kill()
		return nil, fmt.Errorf("%s did not start as %s (%s); %s names the program. %s", program, l.Name, how, l.variable, words)
	}
	if answers[0].status == noPackage {
		p.kill()
		return nil, l.lacks(answers[0].message)
	}
	return p, nil
}

func (p *process) start(program string) error {
	theirRequests, requests, errRequests := os.Pipe()
	replies, theirReplies, errReplies := os.Pipe()
	printed, errPrinted := namelessFile()
	p.requests, p.replies, p.printed, p.reader = requests, replies, printed, bufio.NewReaderSize(replies, 1<<16)
	defer theirRequests.Close()
	defer theirReplies.Close()
	err := errors.Join(errRequests, errReplies, errPrinted)
	if err == nil {
		p.command = exec.Command(program, p.arguments...)
		p.command.Env, p.command.Stdout, p.command.Stderr = environment(), printed, printed
		p.command.ExtraFiles = []*os.File{theirRequests, theirReplies}
		p.group, err = startInGroup(p.command)
	}
	if err != nil {
		p.closeFiles()
		return err
	}
	go func() {
		_ = p.command.Wait() // ProcessState tells how it ended
		_ = p.group.Close()  // since a child of its own may hold the pipes open
		close(p.ended)
	}()
	return nil
}

func namelessFile() (*os.File, error) {
	f, err := os.CreateTemp("", "mcrun-printed-")
	if err != nil {
		return nil, err
	}
	defer os.Remove(f.Name())
	defer f.Close()
	return os.OpenFile(f.Name(), os.O_RDWR|os.O_APPEND, 0)
}

func (p *process) closeFiles() {
	for _, f := range []*os.File{p.requests, p.replies, p.printed} {
		_ = f.Close() // nothing is lost with them
	}
}

// exchange sends the request, and returns so many answers. After an error the process is of no use.
func (p *process) exchange(count int, limit time.Duration) ([]answer, error) {
	p.bytes = p.request.encode(p.bytes[:0])
	return p.roundTrip(p.bytes, count, limit)
}

func (p *process) roundTrip(request []byte, count int, limit time.Duration) ([]answer, error) {
	if limit > 0 {
		_ = p.replies.SetReadDeadline(time.Now().Add(limit))
		defer func() { _ = p.replies.SetReadDeadline(time.Time{}) }()
	}
	if _, err := p.requests.Write(request); err != nil {
		return nil, err
	}
	reply, err := decode(p.reader)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, errTime
	}
	if err != nil {
		return nil, err
	}
	return reply.answers(count)
}

// takePrinted returns the end of what was printed since the last call, and forgets it all.
func (p *process) takePrinted() string {
	const most = 1 << 14
	size, _ := p.printed.Seek(0, io.SeekEnd)
	text := make([]byte, min(size, most))
	count, _ := p.printed.ReadAt(text, size-int64(len(text)))
	_ = p.printed.Truncate(0)
	return strings.TrimRight(string(text[:count]), "\n")
}

// kill returns how the process ended, and its last words.
func (p *process) kill() (how, words string) {
	p.stop(20 * time.Millisecond) // in which one that is ending shows its own status
	words = p.takePrinted()
	p.closeFiles()
	return p.command.ProcessState.String(), words
}

// stop ends the requests, at which an idle interpreter tidies up and exits. It may be called on any goroutine.
func (p *process) stop(grace time.Duration) {
	_ = p.requests.Close()
	select {
	case <-p.ended:
	case <-time.After(grace):
		_ = p.group.Close()
		_ = p.command.Process.Kill()
		<-p.ended
	}
}
