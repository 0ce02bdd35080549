package arena

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestTheLeastLimitAboveTheProcessCounts(t *testing.T) {
	const groups, v1, v2 = "proc/self/cgroup", "sys/fs/cgroup/memory/", "sys/fs/cgroup/"
	for want, files := range map[int64]map[string]string{
		math.MaxInt64: {groups: "0::/a\n", v2 + "a/memory.max": "max\n"},
		1:             {groups: "0::/\n", v2 + "memory.max": "1\n"},
		2:             {groups: "0::/job/step/task\n", v2 + "job/memory.max": "2\n", v2 + "job/step/memory.max": "7\n", v2 + "job/step/task/memory.max": "max\n"},
		3:             {groups: "5:cpu:/x\n4:memory:/slurm/job/step\n0::/\n", v1 + "slurm/job/memory.limit_in_bytes": "3\n", v1 + "x/memory.limit_in_bytes": "1\n"},
		4:             {groups: "4:memory:/docker/abc\n", v1 + "memory.limit_in_bytes": "4\n"},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := groupLimit(root); got != want {
			t.Errorf("got %d, want %d, from %q", got, want, files)
		}
	}
}
