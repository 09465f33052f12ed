package machine

import (
	"runtime"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestWhatIsHeldLeavesLessRoom(t *testing.T) {
	defer limit.Store(0)
	OK(t, CheckRoom("a.nii", 20<<20))
	Mentions(t, CheckRoom("a.nii", Unlimited), "a.nii: needs")
	Limit(100 << 20)
	held := make([]byte, 50<<20)
	OK(t, CheckRoom("a.nii", 40<<20))
	Mentions(t, CheckRoom("a.nii", 60<<20), "a.nii: needs 60 MiB", "ulimit -v")
	runtime.KeepAlive(held)
	OK(t, CheckRoom("a.nii", 90<<20)) // that is garbage now
}
