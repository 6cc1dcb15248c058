package memory

import (
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// limits reads Linux's files under a root. Other systems have none of them, and so no limit is known.
func limits(root fs.FS) []limit {
	return slices.Concat(machineLimits(root), resourceLimits(root), cgroupLimits(root))
}

func text(root fs.FS, name string) string {
	data, _ := fs.ReadFile(root, strings.TrimPrefix(name, "/")) // a file that is missing sets no limit
	return string(data)
}

// number returns the number that follows a label at the start of a line, or 0 for none, "max" or "unlimited".
func number(text, label string) int64 {
	for line := range strings.Lines(text) {
		rest, ok := strings.CutPrefix(line, label)
		fields := strings.Fields(rest)
		if !ok || len(fields) == 0 {
			continue
		}
		n, _ := strconv.ParseInt(fields[0], 10, 64)
		if len(fields) > 1 && fields[1] == "kB" {
			return n << 10
		}
		return n
	}
	return 0
}

func machineLimits(root fs.FS) (list []limit) {
	info := text(root, "proc/meminfo")
	total := number(info, "MemTotal:") + number(info, "SwapTotal:")
	if total > 0 {
		list = append(list, limit{bytes: total, source: "the machine's memory"})
	}
	const neverOvercommit = 2
	if number(text(root, "proc/sys/vm/overcommit_memory"), "") == neverOvercommit {
		bytes := number(info, "CommitLimit:")
		list = append(list, limit{bytes: bytes, source: "the machine's commit limit", strict: true})
	}
	return list
}

// resourceLimits are those of getrlimit(2). Go reserves much address space as it starts, which counts against them.
func resourceLimits(root fs.FS) (list []limit) {
	soft, status := text(root, "proc/self/limits"), text(root, "proc/self/status")
	for _, r := range []struct{ name, used, source string }{
		{"Max address space", "VmSize:", "ulimit -v"},
		{"Max data size", "VmData:", "ulimit -d"},
	} {
		bytes := number(soft, r.name)
		if bytes > 0 {
			taken := number(status, r.used) - held()
			list = append(list, limit{bytes: bytes, source: r.source, taken: taken, strict: true})
		}
	}
	return list
}

// cgroupLimits are those of the process's memory cgroup and of each above it: Slurm limits the job, and not its task.
func cgroupLimits(root fs.FS) (list []limit) {
	for line := range strings.Lines(text(root, "proc/self/cgroup")) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3) // number, controllers, path
		if len(fields) < 3 {
			continue
		}
		kind, file := "cgroup2", "memory.max"
		if slices.Contains(strings.Split(fields[1], ","), "memory") {
			kind, file = "cgroup", "memory.limit_in_bytes"
		} else if fields[1] != "" {
			continue
		}
		for _, folder := range cgroupFolders(root, kind, fields[2]) {
			bytes := number(text(root, path.Join(folder, file)), "")
			if bytes > 0 {
				list = append(list, limit{bytes: bytes, source: "its cgroup, as a batch job or container sets it"})
			}
		}
	}
	return list
}

// cgroupFolders returns the folders of a group and those above it. A container mounts only a part of the hierarchy.
func cgroupFolders(root fs.FS, kind, group string) (folders []string) {
	for line := range strings.Lines(text(root, "proc/self/mountinfo")) {
		before, after, _ := strings.Cut(line, " - ")
		mount, system := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(system) < 3 || system[0] != kind {
			continue
		}
		if kind == "cgroup" && !slices.Contains(strings.Split(system[2], ","), "memory") {
			continue
		}
		top, point := mount[3], mount[4]
		below, ok := strings.CutPrefix(group, top)
		if !ok {
			continue
		}
		for below = path.Join("/", below); below != "/"; below = path.Dir(below) {
			folders = append(folders, path.Join(point, below))
		}
		folders = append(folders, point)
	}
	return folders
}
