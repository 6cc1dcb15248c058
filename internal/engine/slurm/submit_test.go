//go:build unix

package slurm

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A cluster is a folder of stand-ins for Slurm's commands. Its sbatch numbers jobs from 101, and keeps each one's
// arguments and script. Its squeue prints the file "queue", and its scontrol the file "config".
type cluster struct {
	t   *testing.T
	dir string
}

const fakeSbatch = `#!/bin/sh
cd "$(dirname "$0")"
for argument; do
	case $argument in --array=*)
		last=$(echo "${argument%\%*}" | sed 's/.*[-,=]//')
		if [ "$last" -ge "$(cat size)" ]; then
			echo "sbatch: error: Batch job submission failed: Invalid job array specification" >&2
			exit 1
		fi
	esac
done
n=$((101 + $(ls | grep -c '^script')))
echo "$SBATCH_ARRAY_INX $*" >arguments$n
cat >script$n
printf 'Welcome to the cluster; hours left:\n4000\n%s\nSee 2 notices\n' "$n;north"
`

func newCluster(t *testing.T) (cluster, Study) {
	c := cluster{t, t.TempDir()}
	c.write("sbatch", fakeSbatch)
	c.write("squeue", "#!/bin/sh\ncd \"$(dirname \"$0\")\"\ntest -z \"$SQUEUE_STATES\" && cat queue\n")
	c.write("scontrol", "#!/bin/sh\ncat \"$(dirname \"$0\")/config\"\n")
	c.write("size", "1001")
	t.Setenv("PATH", c.dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("SBATCH_ARRAY_INX", "1-9")
	t.Setenv("SQUEUE_STATES", "FAILED")
	return c, Study{
		Resources: Resources{CPUs: 2, Time: "UNLIMITED", Partition: "long", Further: []string{"--qos=high", "-C", "a&b"}},
		Name:      "study", Dir: t.TempDir(), Shards: 12, Merge: "true",
		Task: func(shard string) string { return "echo " + shard },
	}
}

func (c cluster) write(name, text string) {
	if err := os.WriteFile(filepath.Join(c.dir, name), []byte(text), 0o777); err != nil {
		c.t.Fatal(err)
	}
}

func (c cluster) arguments(job int) string {
	text, _ := os.ReadFile(filepath.Join(c.dir, fmt.Sprint("arguments", job)))
	return string(text)
}

func (c cluster) submit(s Study, shards []int) (jobs []string) {
	c.t.Helper()
	queue, err := s.Queue(c.t.Context())
	if err == nil {
		err = s.Submit(c.t.Context(), shards, queue, func(id, _ string) { jobs = append(jobs, id) })
	}
	if err != nil {
		c.t.Fatal(err)
	}
	return jobs
}

// tasks runs every task of the jobs, and returns what they print.
func (c cluster) tasks(jobs []string) (printed []string) {
	for _, job := range jobs {
		arguments, _ := os.ReadFile(filepath.Join(c.dir, "arguments"+job))
		indices := "0"
		if m := regexp.MustCompile(`--array=([\d,-]+)`).FindSubmatch(arguments); m != nil {
			indices = regexp.MustCompile(`(\d+)-(\d+)`).ReplaceAllString(string(m[1]), "$$(seq $1 $2)")
		}
		loop := fmt.Sprintf("for i in %s; do SLURM_ARRAY_TASK_ID=$i sh %s; done",
			strings.ReplaceAll(indices, ",", " "), Quote(filepath.Join(c.dir, "script"+job)))
		out, err := exec.Command("sh", "-c", loop).Output()
		if err != nil {
			c.t.Fatal(err)
		}
		printed = append(printed, strings.Fields(string(out))...)
	}
	return printed
}

func TestOptionsAreArgumentsAndTheJobIsFoundAfterABanner(t *testing.T) {
	for _, byScript := range []bool{false, true} {
		c, s := newCluster(t)
		s.Throttle = 5
		if !byScript {
			c.submit(s, []int{1, 2, 3})
		} else if out, err := exec.Command("sh", "-c", s.Script([]int{1, 2, 3}, Queue{}, s.Dir)).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		for job, options := range map[int][]string{
			101: {"--time=UNLIMITED", "--partition=long", "--cpus-per-task=2", "--array=1-3%5", "--qos=high -C a&b"},
			102: {"--time=UNLIMITED", "--cpus-per-task=1", "--qos=high", "--dependency=afterany:101\n"},
		} {
			for _, option := range options {
				if !strings.Contains(c.arguments(job), " "+option) || strings.Contains(c.arguments(job), "1-9") {
					t.Errorf("job %d lacks %q, or is given SBATCH_ARRAY_INX: %s", job, option, c.arguments(job))
				}
			}
		}
		if entries, err := s.recorded(); len(entries) != 2 || entries[1].id != "102;north" {
			t.Errorf("the record is %v, %v", entries, err)
		}
	}
}

func TestEveryShardRunsOnceWhateverTheLargestArray(t *testing.T) {
	shards, want := []int{1, 2, 3, 4, 5, 7, 11, 12}, strings.Fields("1/12 2/12 3/12 4/12 5/12 7/12 11/12 12/12")
	for _, limits := range []struct {
		config, size string
		jobs         int
	}{
		{"MaxArraySize            = 1001\n", "1001", 2},
		{"MaxArraySize            = 4\n", "4", 5},
		{"MaxArraySize = 1001\nSchedulerParameters = bf_continue,max_array_tasks=3\n", "1001", 4},
		{"MaxArraySize            = 0\n", "0", 9},
		{"", "4", 6}, // scontrol says nothing, and sbatch refuses
	} {
		c, s := newCluster(t)
		s.Throttle = 1
		c.write("config", limits.config)
		c.write("size", limits.size)
		jobs := c.submit(s, shards)
		if got := c.tasks(jobs); !slices.Equal(got, want) || len(jobs) != limits.jobs {
			t.Errorf("%+v: jobs %v ran %v", limits, jobs, got)
		}
		last := len(jobs) - 1
		if merge := c.arguments(101 + last); !strings.HasSuffix(merge, "afterany:"+strings.Join(jobs[:last], ":")+"\n") {
			t.Errorf("%+v: the merge has %s", limits, merge)
		}
		if !strings.HasSuffix(c.arguments(102), "afterany:101\n") {
			t.Errorf("%+v: the throttle does not hold across jobs: %s", limits, c.arguments(102))
		}
	}
}

func TestQueuedShardsAreNotQueuedAgain(t *testing.T) {
	c, s := newCluster(t)
	c.write("config", "MaxArraySize = 4\n")
	c.submit(s, []int{1, 2, 3, 4, 5, 6})
	c.write("queue", "CLUSTER: north\n101_1 COMPLETING\n101_3 RUNNING\n102_2 PENDING\n103 PENDING\n77_2 PENDING\n")
	if jobs := c.submit(s, []int{3, 5}); jobs != nil {
		t.Errorf("with all queued, it submitted %v", jobs)
	}
	jobs := c.submit(s, []int{1, 2, 3, 5})
	if got := c.tasks(jobs); !slices.Equal(got, []string{"1/12", "2/12"}) {
		t.Errorf("it queued %v", got)
	}
	if !strings.HasSuffix(c.arguments(105), "afterany:101:102:103:104\n") {
		t.Errorf("the merge has %s", c.arguments(105))
	}
	queue, _ := s.Queue(t.Context())
	recut, changed := s, s
	recut.Shards, changed.Spec = 13, "another"
	if queue.Admits(s, false) != nil || queue.Admits(s, true) == nil || queue.Admits(recut, false) == nil || queue.Admits(changed, false) == nil {
		t.Error("only the same study may join the queue")
	}
}

func TestJobNumbers(t *testing.T) {
	for output, want := range map[string]string{
		"17\n": "17", "17;north\r\n": "17;north", "Quota: 80; used 3\n\n17": "17",
		"Submitted batch job 17\n": "17", "": "", "Down until 2027\n": "",
	} {
		if id, err := jobID(output); id != want || (err == nil) != (want != "") {
			t.Errorf("%q gave %q, %v", output, id, err)
		}
	}
}

func TestOptionsThatWouldBreakTheJobsAreRefused(t *testing.T) {
	for further, ok := range map[string]bool{
		"--qos=long --exclusive": true, "--qos long -A lab": true, "--account=lab": true,
		"--array=1-3": false, "-a1": false, "--wrap=true": false, "qos=long": false, "--qos=long script.sh": false,
	} {
		if err := (Resources{CPUs: 1, Time: "infinite", Further: strings.Fields(further)}).Check(); (err == nil) != ok {
			t.Errorf("%s gave %v", further, err)
		}
	}
}
