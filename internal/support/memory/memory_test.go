package memory

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"
)

func rootOf(files map[string]string) fstest.MapFS {
	root := fstest.MapFS{}
	for name, text := range files {
		root[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return root
}

func jobCgroup(bytes int) map[string]string {
	return map[string]string{
		"proc/self/cgroup":                            "0::/slurm/job_7/task_0\n",
		"proc/self/mountinfo":                         "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n",
		"sys/fs/cgroup/slurm/job_7/task_0/memory.max": "max\n",
		"sys/fs/cgroup/slurm/job_7/memory.max":        fmt.Sprintln(bytes),
		"sys/fs/cgroup/slurm/job_8/memory.max":        "1000\n",
	}
}

func TestLimitsAreRead(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  []int64
	}{
		"another system": {},
		"the machine": {map[string]string{
			"proc/meminfo":                  "MemTotal:  2000 kB\nMemFree:  5 kB\nSwapTotal:  1000 kB\nCommitLimit:  1500 kB\n",
			"proc/sys/vm/overcommit_memory": "2\n",
		}, []int64{3000 << 10, 1500 << 10}},
		"ulimit": {map[string]string{
			"proc/self/limits": "Max data size   unlimited   unlimited   bytes\nMax address space   4096   8192   bytes\n",
		}, []int64{4096}},
		"a job under cgroup v2": {jobCgroup(5000), []int64{5000}},
		"a container under cgroup v1": {map[string]string{
			"proc/self/cgroup": "5:cpu,cpuacct:/docker/ab\n4:memory:/docker/ab\n0::/\n",
			"proc/self/mountinfo": "31 24 0:27 /docker/ab /sys/fs/cgroup/cpu ro - cgroup cgroup rw,cpu,cpuacct\n" +
				"32 24 0:28 /docker/ab /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "7000\n",
		}, []int64{7000}},
	} {
		var got []int64
		for _, l := range limits(rootOf(c.files)) {
			got = append(got, l.bytes)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

var blocks [][]byte

// TestMain lets a test run this program in a stand-in for a cgroup of 128 MiB.
func TestMain(m *testing.M) {
	work := os.Getenv("MCRUN_TEST_MEMORY")
	if work == "" {
		os.Exit(m.Run())
	}
	start(limits(rootOf(jobCgroup(128<<20))), func(message string) {
		fmt.Println(message)
		os.Exit(2)
	})
	if work == "block" {
		Need(200 << 20)
		return
	}
	for range 100 {
		if work == "garbage" {
			blocks = nil
		}
		blocks = append(blocks, make([]byte, 8<<20))
		time.Sleep(2 * time.Millisecond)
	}
	if work == "growth" {
		time.Sleep(time.Minute)
	}
}

func TestOnlyWorkThatCannotFitIsRefused(t *testing.T) {
	for work, refused := range map[string]bool{"block": true, "growth": true, "garbage": false} {
		c := exec.Command(os.Args[0])
		c.Env = append(os.Environ(), "MCRUN_TEST_MEMORY="+work)
		out, err := c.CombinedOutput()
		_, exited := errors.AsType[*exec.ExitError](err)
		if exited != refused || strings.Contains(string(out), "the 128 MiB that the process may use (its cgroup") != refused {
			t.Errorf("%s: got %v, %s", work, err, out)
		}
	}
}
