package cli

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

func output(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := exec.Command(program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", program, args, err, out)
	}
	return string(out)
}

func waitFor(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

func TestSlurmWithACancelledTask(t *testing.T) {
	if os.Getenv("MCRUN_TEST_SLURM") == "" {
		t.Skip("there is no private Slurm cluster; .ci/slurm starts one")
	}
	base := t.TempDir()
	program, dir, local := filepath.Join(base, "my mcrun"), filepath.Join(base, "it's 100% $ure"), filepath.Join(base, "local")
	output(t, "go", "build", "-o", program, "..")
	submit := []string{"submit", "davidson2000-ar1", "--replications", "1500000", "--shards", "3", "--out", dir, "--partition", "test", "--time", "10", "--mem", "200M"}
	idle := func() bool { return output(t, "squeue", "-h") == "" }

	task := regexp.MustCompile(`job (\d+)`).FindStringSubmatch(output(t, program, submit...))[1] + "_2"
	waitFor(t, "task 2 to start", func() bool { return strings.Contains(output(t, "squeue", "-h", "-o", "%i %T"), task+" RUNNING") })
	time.Sleep(time.Second / 2)
	output(t, "scancel", task)
	waitFor(t, "the first jobs", idle)
	if status := output(t, program, "status", dir); !strings.Contains(status, "shard(s) 2 of 3") {
		t.Fatalf("after the cancel:\n%s", status)
	}
	if again := output(t, program, submit...); !strings.Contains(again, "shard(s) 2 of 3") {
		t.Errorf("the second submission:\n%s", again)
	}
	waitFor(t, "the second jobs", idle)

	output(t, program, "run", "davidson2000-ar1", "--replications", "1500000", "--out", local)
	got, _ := os.ReadFile(filepath.Join(dir, "counts.parquet"))
	want, _ := os.ReadFile(filepath.Join(local, "counts.parquet"))
	if logs, _ := os.ReadDir(filepath.Join(dir, "logs")); !bytes.Equal(got, want) || len(logs) != 6 {
		t.Errorf("the counts differ from a local run's, or the logs are not six: %v", logs)
	}
}

// The private cluster's MaxArraySize is 4. The jobs are held, so that the queue stands still while it is looked at.
func TestSlurmWithVariablesSmallArraysAndQueuedTasks(t *testing.T) {
	if os.Getenv("MCRUN_TEST_SLURM") == "" {
		t.Skip("there is no private Slurm cluster; .ci/slurm starts one")
	}
	base := t.TempDir()
	program, dir := filepath.Join(base, "mcrun"), filepath.Join(base, "run")
	output(t, "go", "build", "-o", program, "..")
	t.Setenv("SBATCH_TIMELIMIT", "1")
	t.Setenv("SBATCH_PARTITION", "none")
	t.Setenv("SBATCH_ARRAY_INX", "1-2")
	submit := strings.Fields("submit davidson2000-ar1 --replications 700 --shards 7 --partition test --time UNLIMITED --throttle 2")
	submit = append(submit, "--out", dir, "--", "--hold", "--comment=a study")
	queued := func() []string { return linesOf(output(t, "squeue", "-h", "-r", "-o", "%i|%P|%l|%k")) }

	first := output(t, program, submit...)
	for _, task := range queued() {
		if !strings.HasSuffix(task, "|test|UNLIMITED|a study") || len(queued()) != 8 {
			t.Fatalf("the queue has %q", queued())
		}
	}
	if again := output(t, program, submit...); strings.Contains(again, "submitted") || len(queued()) != 8 {
		t.Errorf("with all queued:\n%s", again)
	}
	output(t, "scancel", regexp.MustCompile(`job (\d+): shard\(s\) 4-6`).FindStringSubmatch(first)[1]+"_2")
	if again := output(t, program, submit...); !regexp.MustCompile(`submitted job \d+: shard\(s\) 5 of 7`).MatchString(again) {
		t.Errorf("after a cancel:\n%s", again)
	}
	output(t, "scontrol", "release", strings.Join(strings.Fields(output(t, "squeue", "-h", "-o", "%F")), ","))
	waitFor(t, "the jobs", func() bool { return output(t, "squeue", "-h") == "" })

	output(t, program, "run", "davidson2000-ar1", "--replications", "700", "--out", filepath.Join(base, "local"))
	if readText(t, filepath.Join(dir, "counts.parquet")) != readText(t, filepath.Join(base, "local", "counts.parquet")) {
		t.Errorf("the counts differ from a local run's: %s", mcrun(t, "status", dir))
	}
	if again := output(t, program, submit[:len(submit)-3]...); strings.Contains(again, "shard(s)") || strings.Contains(again, "warning") {
		t.Errorf("when all is done:\n%s", again)
	}
	waitFor(t, "the last merge", func() bool { return output(t, "squeue", "-h") == "" })
}
