package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"sync"
	"syscall"
	"time"

	"mcrun/internal/stored/store"
	"mcrun/internal/support/memory"
)

// signalGrace is how long a command has to end by itself after a signal, once its finished work is saved.
const signalGrace = 750 * time.Millisecond

// Main runs the command in os.Args, and exits. Ctrl-C and SIGTERM end it promptly, whatever it is computing,
// and so does a need for more memory than the process may use.
func Main() {
	if os.Getenv("GOGC") == "" { // little is allocated but tallies, so collecting sooner is cheap
		debug.SetGCPercent(50)
	}
	memory.Guard(func(message string) { exit(2, message) })
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop() // a second signal ends the program at once
		store.AwaitSaves()
		time.Sleep(signalGrace)
		exit(1, "interrupted")
	})
	exit(Run(ctx, os.Args[1:], os.Stdout, os.Stderr), "")
}

var exiting sync.Mutex

// exit leaves no temporary file. It is safe at any moment, since every file appears whole or not at all.
func exit(code int, message string) {
	exiting.Lock()
	store.Abandon()
	time.AfterFunc(signalGrace, func() { os.Exit(code) }) // in case nothing reads the message
	if message != "" {
		fmt.Fprintln(os.Stderr, message)
	}
	memory.Release()
	os.Exit(code)
}
