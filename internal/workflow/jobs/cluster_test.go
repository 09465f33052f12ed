package jobs

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/fmrica/fmrica/internal/system/slurm"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestEveryTaskIsPackedOnceAndEvenly(t *testing.T) {
	Seed()
	rapid.Check(t, func(t *rapid.T) {
		var stages []Stage
		var tasks [][]int
		busy, wanted, most := 0, 0, rapid.IntRange(1, 60).Draw(t, "most")
		for _, count := range rapid.SliceOfN(rapid.IntRange(0, 40), 1, 6).Draw(t, "counts") {
			stage := Stage{Pack: rapid.IntRange(0, 4).Draw(t, "pack")}
			stages, tasks = append(stages, stage), append(tasks, rapid.SliceOfN(rapid.Int(), count, count).Draw(t, "tasks"))
			busy, wanted = busy+min(count, 1), wanted+(count+max(stage.Pack, 1)-1)/max(stage.Pack, 1)
		}
		total := 0
		for n, packs := range pack(stages, tasks, most) {
			uneven := func(own []int) bool { return len(own) == 0 || len(own) > len(tasks[n])/len(packs)+1 }
			if !slices.Equal(slices.Concat(packs...), tasks[n]) || slices.ContainsFunc(packs, uneven) {
				t.Fatalf("stage %d has the packs %v", n, packs)
			}
			total += len(packs)
		}
		if total != max(busy, min(most, wanted)) {
			t.Fatalf("%d jobs", total)
		}
	})
}

// toy is some runs, their sum, and an index whatever became of those.
type toy struct {
	Runs, Broken int
	Log          string
}

func (w *toy) Stages() []Stage {
	note := func(what string) error {
		text, _ := os.ReadFile(w.Log)
		return os.WriteFile(w.Log, append(text, what+" "...), 0o666)
	}
	run := func(_ context.Context, n int) (Task, error) {
		if n == w.Broken {
			return Task{}, errors.New("broken")
		}
		return Task{Run: func(context.Context) error { return note(strconv.Itoa(n)) }}, nil
	}
	ended := func(n int, err error) error {
		if err != nil {
			return note(fmt.Sprint("failed", n))
		}
		return nil
	}
	return []Stage{
		{Name: "runs", Tasks: Numbered(w.Runs), Memory: 400 << 20, Prepare: run, Ended: ended},
		{Name: "sum", Memory: 40 << 20, Prepare: Always(func(context.Context) error { return note("sum") })},
		{Name: "index", Regardless: true, Prepare: Always(func(context.Context) error { return note("index") })},
	}
}

// submitToy leaves out the first run. It returns a function that does one of the jobs, and says what that did.
func submitToy(t *testing.T, runs, broken, most int) (s *Submitted, q Queue, job func(step, index string) (string, error)) {
	t.Chdir(t.TempDir())
	work := &toy{Runs: runs, Broken: broken, Log: "log"}
	tasks := every(work.Stages())
	tasks[0], q = tasks[0][1:], Queue{Dir: "out", Target: "out"}
	c := Cluster{Work: slurm.Work{Command: []string{"fmrica"}, CPUs: 1}, Kind: "toy", MostTasks: most}
	s = Must(c.Submit(t.Context(), work, tasks, q))
	plan, log := Must(filepath.Abs(s.Logs+"/plan.json")), Must(filepath.Abs(work.Log))
	return s, q, func(step, index string) (string, error) {
		OK(t, os.WriteFile(log, nil, 0o666))
		OK(t, os.Chdir(os.TempDir()))
		err := RunSubmitted(t.Context(), plan, step, index, map[string]Work{"toy": &toy{}})
		return string(Must(os.ReadFile(log))), err
	}
}

func TestAJobDoesItsPackThoughATaskFails(t *testing.T) {
	mock := MockSlurm(t)
	s, q, job := submitToy(t, 9, 4, 5)
	if got := fmt.Sprint(s.Jobs, s.Tasks, s.Packed, s.Noun, s.Memory); got != "[1 2 3] 5 3runs756 MiB" {
		t.Error(got)
	}
	Mentions(t, mock.Calls("sbatch")[0], "--array=0-2 ", "--mem=756M")
	Mentions(t, mock.Calls("sbatch")[1], "--mem=306M")
	for index, want := range []string{"1 2 ", "3 failed4 5 ", "6 7 8 "} {
		got, err := job("runs", strconv.Itoa(index))
		var failures *Failures
		if got != want || errors.As(err, &failures) != (index == 1) || index == 1 && failures.List[0].Task != Numbered(9)[4] {
			t.Errorf("job %d did %q, and ended with %v", index, got, err)
		}
	}
	for _, wrong := range [][2]string{{"runs", "3"}, {"runs", "-1"}, {"other", "0"}} {
		_, err := job(wrong[0], wrong[1])
		Mentions(t, err, "plan.json: has no task")
	}
	mock.Answer("squeue", "echo 3")
	Must(job("sum", "0"))
	Mentions(t, q.CheckIdle(t.Context()), "still working", "`scancel 3`")
	Must(job("index", "0"))
	OK(t, q.CheckIdle(t.Context())) // though squeue still lists the last job, which has done its work
}

func TestFewerTasksThanStagesAreOneJob(t *testing.T) {
	mock := MockSlurm(t)
	for broken, want := range map[int]string{-1: "1 2 3 sum index ", 2: "1 failed2 3 index "} {
		s, _, job := submitToy(t, 4, broken, 2)
		if got, _ := job(allStages, "0"); got != want || len(s.Jobs) != 1 || s.Tasks != 1 {
			t.Errorf("the jobs %v did %q", s.Jobs, got)
		}
	}
	Mentions(t, mock.Calls("sbatch")[0], "--mem=756M", "all.sh")
	if s, _, _ := submitToy(t, 2, -1, 3); len(s.Jobs) != 3 || s.Packed != 0 {
		t.Errorf("with a task for each stage: %+v", s)
	}
}

func TestOnlyWhatMayStillBeQueuedIsRefused(t *testing.T) {
	mock, dir := MockSlurm(t), t.TempDir()
	record := File(t, dir, "slurm/1.json", `{"Cluster": "far", "Jobs": ["7", "8"], "Claims": ["a", "b"]}`)
	File(t, dir, "slurm/1/plan.json", `{"Jobs": ["9"]}`)
	check := func(claims ...string) error {
		return Queue{Dir: dir, Target: "out", Claims: claims}.CheckIdle(t.Context())
	}
	mock.Answer("squeue", "echo CLUSTER: far; echo 8; echo 9; echo 77")
	OK(t, check("c"))
	Mentions(t, check("c", "b"), "out: Slurm is still working", "`scancel --clusters=far 8`")
	Mentions(t, check(), "still working")
	Mentions(t, mock.Calls("squeue")[0], "--clusters=far")

	mock.Answer("squeue", "echo timed out >&2; exit 1")
	Mentions(t, check("a"), "may still be working", "7, 8", "squeue failed: timed out", record)
	mock.Remove("squeue")
	Mentions(t, check("a"), "squeue: is not on the PATH")
	mock.Remove("sbatch")
	OK(t, check("a"))

	mock.Answer("squeue", "echo 77")
	OK(t, check("a"))
	if len(filesIn(dir+"/slurm")) != 1 {
		t.Error("the record of jobs that have ended is kept")
	}
	File(t, dir, "slurm/last.json", `{"Cluster": "", "Jobs": ["77"]}`) // as release 0.3.0 left it
	Mentions(t, check("z"), "`scancel 77`")
}

func TestOneSubmissionWaitsForAnother(t *testing.T) {
	q := Queue{Dir: t.TempDir()}
	unlock := Must(q.Lock(t.Context()))
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if _, err := q.Lock(ctx); !errors.Is(err, context.DeadlineExceeded) {
		t.Error("it got the lock too:", err)
	}
	unlock()
	Must(q.Lock(t.Context()))()
}

func TestAPlanOfAnotherReleaseIsRefused(t *testing.T) {
	for _, text := range []string{`{"Kind": "toy", "Tasks": {"runs": [0]}, "Work": {}}`, "{"} {
		err := RunSubmitted(t.Context(), File(t, t.TempDir(), "plan.json", text), "runs", "0", map[string]Work{"toy": &toy{}})
		Mentions(t, err, "submit again")
	}
	for _, packs := range []string{"[[[2]]]", "[[[-1]]]", "[[[]]]", "[]"} {
		text := strings.Replace(`{"Kind": "toy", "WorkDir": ".", "Packs": P, "Work": {"Runs": 2}}`, " P,", packs+",", 1)
		err := RunSubmitted(t.Context(), File(t, t.TempDir(), "plan.json", text), "runs", "0", map[string]Work{"toy": &toy{}})
		Mentions(t, err, "has no task")
	}
}
