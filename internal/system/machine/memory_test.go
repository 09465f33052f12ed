package machine

import (
	"testing"
	"testing/fstest"
)

func TestParseBytes(t *testing.T) {
	for text, want := range map[string]Bytes{"8G": 8 << 30, "1.5GiB": 3 << 29, "500mb": 500 << 20, "4096": 4096, "": 0, "-1G": 0, "0": 0, "lots": 0, "9999999999T": 0} {
		if got, err := ParseBytes(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%q: %d, %v", text, got, err)
		}
	}
}

func TestCgroupLimit(t *testing.T) {
	for want, files := range map[Bytes]map[string]string{
		9000: {},
		2000: {"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/step/memory.max": "max\n", "sys/fs/cgroup/job/memory.max": "2000\n"},
		3000: {"proc/self/cgroup": "5:cpu:/\n4:memory:/docker/abc\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "3000\n"},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root, 9000); got != want {
			t.Errorf("%v: %d", files, got)
		}
	}
}
