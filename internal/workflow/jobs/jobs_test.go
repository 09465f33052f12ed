package jobs

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestOnlyWhatIsMissingOrChangedIsDoneAgain(t *testing.T) {
	scratch, names := &Scratch{Dir: t.TempDir()}, []string{"a", "b", "c"}
	inputs, broken := []string{"1", "2", "3"}, "b"
	var mutex sync.Mutex
	var done []string
	note := func(name string, o *Product) error {
		mutex.Lock()
		defer mutex.Unlock()
		done = append(done, name)
		if name == broken {
			return errors.New("broken")
		}
		if o == nil {
			return nil
		}
		return o.Save(name, kernel.NewMatrix(2, mostPacked))
	}
	work := stageList{
		{Tasks: names, Prepare: func(_ context.Context, i int) (Task, error) {
			return scratch.Task(names[i], Fingerprint(inputs[i]), func(_ context.Context, o *Product) error { return note(names[i], o) }), nil
		}},
		{Prepare: Always(func(context.Context) error { return note("sum", nil) })},
	}
	run := func(want string) error {
		t.Helper()
		done = nil
		scratch = &Scratch{Dir: scratch.Dir} // as in a new process
		err := Pool{Jobs: 2, Limit: 1}.Run(t.Context(), work)
		if got := strings.Join(slices.Sorted(slices.Values(done)), " "); got != want {
			t.Errorf("did %q, want %q", got, want)
		}
		return err
	}
	Mentions(t, run("a b c"), "1 of 3 runs failed")
	if got := fmt.Sprint(Must(Pending(t.Context(), work))); got != "[[1] [0]]" {
		t.Errorf("pending: %s", got)
	}
	broken = ""
	OK(t, run("b sum"))
	inputs[0] = "changed"
	OK(t, run("a sum"))
	damaged := Must(os.ReadFile(scratch.fileOf("c")))
	damaged[len(damaged)-1]++
	File(t, scratch.Dir, "c-saved", damaged)
	OK(t, run("c sum"))
}

func TestWhatFollowsAnUnfinishedStageIsPendingWhateverItSays(t *testing.T) {
	doneBut := func(left int) Stage {
		return Stage{Tasks: Numbered(2), Prepare: func(_ context.Context, n int) (Task, error) { return Task{Done: n != left}, nil }}
	}
	if got := fmt.Sprint(Must(Pending(t.Context(), stageList{doneBut(-1), doneBut(1), doneBut(-1)}))); got != "[[] [1] [0 1]]" {
		t.Error(got)
	}
}

func TestAStageOfOneTaskFailsWithThatTasksError(t *testing.T) {
	broken, afters := errors.New("broken"), 0
	stage := func(err error) Stage {
		return Stage{Prepare: Always(func(context.Context) error { return err }), After: func() error { afters++; return nil }}
	}
	if err := (Pool{Jobs: 1}).Run(t.Context(), stageList{stage(nil), stage(nil), stage(broken)}); !errors.Is(err, broken) || afters != 2 {
		t.Error(err, afters)
	}
}

func TestTasksKeepWithinTheMemory(t *testing.T) {
	var running, ran atomic.Int64
	work := stageList{{Tasks: make([]string, 20), Memory: 40, Prepare: Always(func(context.Context) error {
		defer running.Add(-1)
		if running.Add(1) > 2 {
			return errors.New("three tasks of 40 run within 100")
		}
		time.Sleep(time.Millisecond)
		ran.Add(1)
		return nil
	})}}
	OK(t, Pool{Jobs: 8, Limit: 100}.Run(t.Context(), work))
	OK(t, Pool{Jobs: 8, Limit: 10}.Run(t.Context(), work)) // a task above the limit runs alone
	if ran.Load() != 40 {
		t.Errorf("%d tasks ran", ran.Load())
	}
}

func TestADigestGoesByContent(t *testing.T) {
	dir := t.TempDir()
	of := func(name, content string) string {
		path := File(t, dir, name, content)
		OK(t, os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)))
		return Must(NewQuickDigest().Add(t.Context(), []string{path}, "fact"))
	}
	first, copied, edited := of("a", "one"), of("b", "one"), of("a", "two")
	if first != copied || first == edited {
		t.Error(first, copied, edited)
	}
	if start := strings.Repeat("x", 16<<20); of("a", start+"one") == of("a", start+"two") {
		t.Error("the end of a large file is not read")
	}
}

func TestFactsThatJSONCannotHoldStillDiffer(t *testing.T) {
	if Fingerprint("a", math.NaN()) == Fingerprint("b", math.NaN()) {
		t.Error("they have one fingerprint")
	}
}
