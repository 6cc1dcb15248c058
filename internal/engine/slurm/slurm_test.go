package slurm

import (
	"os/exec"
	"testing"
	"time"
)

func TestLimits(t *testing.T) {
	for text, want := range map[string]string{"90": "1h30m", "2:30": "2m30s", "1:02:03": "1h2m3s", "2-3": "51h", "1-0:30": "24h30m", "": "0s"} {
		if d, _ := time.ParseDuration(want); (Resources{Time: text}).Limit() != d {
			t.Errorf("%q is %v, want %s", text, Resources{Time: text}.Limit(), want)
		}
	}
	for _, r := range []Resources{{Time: "2h", CPUs: 1}, {Partition: "a\n#SBATCH --x", CPUs: 1}, {Account: "a b", CPUs: 1}, {}} {
		if r.Check() == nil {
			t.Errorf("%+v was accepted", r)
		}
	}
}

func TestQuotedTextReachesTheCommandAsItIs(t *testing.T) {
	for _, text := range []string{"plain", "", "a b", "it's", `"$HOME" ; * ~ (x) é`} {
		if out, err := exec.Command("sh", "-c", "printf %s. "+Quote(text)).Output(); err != nil || string(out) != text+"." {
			t.Errorf("%q came through as %q, %v", text, out, err)
		}
	}
}
