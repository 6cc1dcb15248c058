package memory

import (
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

// crashFilter copies its input, but puts its argument in place of the runtime's report that memory has run out.
// The collector does not check one allocation of its own, a spanQueue's, and then faults. So the first six lines of
// a fault are held back, until they name the function.
const crashFilter = `trap '' INT TERM
refuse() {
	printf '%s\n' "$1"
	while read -r line; do :; done
	exit
}
held= left=0
while IFS= read -r line; do
	case $line in
	runtime*"out of memory"* | "fatal error: "*"out of memory"* | "fatal error: "*"cannot allocate memory"* | \
	"runtime: cannot allocate "* | "runtime/cgo: pthread_create failed"* | "runtime: failed to create new OS thread"*)
		refuse "$1" ;;
	"runtime.(*spanQueue)."*)
		[ "$left" = 0 ] || refuse "$1" ;;
	"SIGSEGV: "*)
		left=6 ;;
	esac
	held="$held$line
"
	left=$((left > 0 ? left - 1 : 0))
	if [ "$left" = 0 ]; then
		printf %s "$held"
		held=
	fi
done
printf %s "$held"`

var filter *exec.Cmd

// filterCrash is for limits under which one allocation, anywhere, can fail before a watch could see it.
// The runtime then writes to descriptor 2 and exits with the code 2, and no Go code runs. So that
// descriptor goes to a shell that outlives the process, and os.Stderr becomes a copy of the original.
func filterCrash(message string) {
	original, err := unix.FcntlInt(uintptr(syscall.Stderr), unix.F_DUPFD_CLOEXEC, 3)
	if err != nil {
		return
	}
	stderr := os.NewFile(uintptr(original), os.Stderr.Name())
	r, w, err := os.Pipe()
	if err != nil {
		return
	}
	defer r.Close()
	defer w.Close()
	c := exec.Command("/bin/sh", "-c", crashFilter, "sh", message)
	c.Stdin, c.Stdout = r, stderr
	if c.Start() == nil && unix.Dup3(int(w.Fd()), syscall.Stderr, 0) == nil {
		filter, filtered, os.Stderr = c, os.Stderr, stderr
	}
}

// filtered keeps descriptor 2 from being closed as garbage.
var filtered *os.File

// Release ends the process that [Guard] may have started.
func Release() {
	if filter != nil {
		_ = filtered.Close()
		_ = filter.Wait() // it has nothing to report
	}
}
