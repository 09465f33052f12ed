// Package machine tells how much memory this process may use.
package machine

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strconv"
	"strings"
)

// Bytes is an amount of memory.
type Bytes int64

// Unlimited is more than any machine has.
const Unlimited Bytes = 1 << 60

// String rounds to three digits of MiB or GiB.
func (b Bytes) String() string {
	if b >= 1000<<20 {
		return fmt.Sprintf("%.1f GiB", float64(b)/(1<<30))
	}
	return fmt.Sprintf("%.3g MiB", float64(b)/(1<<20))
}

var size = regexp.MustCompile(`(?i)^(\d+(?:\.\d*)?) *(?:([kmgt])i?)?b?$`)

// ParseBytes reads sizes such as 8G, 1.5GiB and 500M. The units are powers of 1024.
func ParseBytes(text string) (Bytes, error) {
	if m := size.FindStringSubmatch(text); m != nil {
		v, _ := strconv.ParseFloat(m[1], 64)
		if m[2] != "" {
			v *= float64(int64(1) << (10 * (1 + strings.Index("kmgt", strings.ToLower(m[2])))))
		}
		if 1 <= v && v < 1<<60 {
			return Bytes(v), nil
		}
	}
	return 0, fmt.Errorf("%q is not a size such as 8G or 500M", text)
}

// Memory is the machine's memory, or its cgroup's limit if that is lower.
func Memory() Bytes {
	total := physical()
	if total <= 0 {
		total = 8 << 30
	}
	return cgroupLimit(os.DirFS("/"), total)
}

// cgroupLimit lowers limit to that of the process's cgroup or any above it, in version 1 or 2.
func cgroupLimit(root fs.FS, limit Bytes) Bytes {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // absent except on Linux
	for line := range strings.Lines(string(groups)) {
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(parts) < 3 {
			continue
		}
		mount, file := "sys/fs/cgroup", "memory.max"
		if strings.Contains(parts[1], "memory") {
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if parts[1] != "" {
			continue
		}
		for dir := path.Join("/", parts[2]); ; dir = path.Dir(dir) {
			text, _ := fs.ReadFile(root, path.Join(mount, dir, file))
			if v, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && v > 0 {
				limit = min(limit, Bytes(v))
			}
			if dir == "/" {
				break
			}
		}
	}
	return limit
}
