package memory

import (
	"os/exec"
	"strings"
	"testing"
)

func TestOnlyCrashesForWantOfMemoryAreReplaced(t *testing.T) {
	const fault = "SIGSEGV: segmentation violation\nPC=0x439a1d m=6 sigcode=1 addr=0x0\n\ngoroutine 0 [idle]:\n"
	const other = fault + "runtime.memmove()\n\tmemmove.s:1\nruntime.(*spanQueue).drain()\n"
	for input, want := range map[string]string{
		"before\nfatal error: out of memory\ngoroutine 1\n":                      "before\nrefused\n",
		"before\n" + fault + "runtime.(*spanQueue).tryDrain()\n\tmgcmark.go:1\n": "before\nrefused\n",
		other: other,
		fault: fault,
	} {
		c := exec.Command("/bin/sh", "-c", crashFilter, "sh", "refused")
		c.Stdin = strings.NewReader(input)
		got, err := c.Output()
		if err != nil || string(got) != want {
			t.Errorf("%q became %q (%v), not %q", input, got, err, want)
		}
	}
}
