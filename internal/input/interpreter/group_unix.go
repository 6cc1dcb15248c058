//go:build unix

package interpreter

import (
	"io"
	"os/exec"
	"syscall"
)

// watchdog kills its whole process group once its input ends, as it does when mcrun ends in any way.
const watchdog = `trap '' INT TERM HUP; read -r line; kill -s KILL 0`

// startInGroup starts a command in a process group of its own, which Ctrl-C does not reach. Closing the result kills it,
// and all that it has started.
func startInGroup(c *exec.Cmd) (group io.Closer, err error) {
	leader := exec.Command("/bin/sh", "-c", watchdog)
	leader.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	group, err = leader.StdinPipe()
	if err == nil {
		err = leader.Start()
	}
	if err != nil {
		return nil, err
	}
	c.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: leader.Process.Pid}
	err = c.Start()
	go func() { _ = leader.Wait() }() // it always ends by its own signal
	if err != nil {
		_ = group.Close()
	}
	return group, err
}
