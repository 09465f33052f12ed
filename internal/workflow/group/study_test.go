package group

import (
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// owners has the subject of each run of the tiny study, which only the images' names tell.
var owners = []int{0, 0, 0, 1, 1, 2, 3, 4}

// patchy marks the runs whose masks lack a slice: one of the first subject's, and the third's only one.
var patchy = map[int]bool{1: true, 5: true}

func tinyStudy(t *testing.T) string {
	dir, manifest := t.TempDir(), "id\tbold\tmask\tmotion\tdesign\n"
	for n, subject := range owners {
		manifest += fmt.Sprintf("%d\t%s\t%s\t%s\t%s\n", n,
			TinyRun(t, fmt.Sprintf("%s/sub-%d_ses-%d_task-a_bold.nii", dir, subject, n), uint64(n), 60, float64(1+n%3)),
			TinyMask(t, fmt.Sprintf("%s/mask%d.nii", dir, n), map[bool]int{true: 5, false: 6}[patchy[n]]),
			Jitter(t, dir, fmt.Sprint(n, ".tsv"), 60, float64(1+n*n%7)/20), TinyEvents(t, dir, 60))
	}
	return File(t, dir, "runs.tsv", manifest)
}

// some is a plan's first stages.
type some struct {
	*Plan
	lacking int
}

func (s some) Stages() []jobs.Stage {
	stages := s.Plan.Stages()
	return stages[:len(stages)-s.lacking]
}

// carryOut does all of a call but its last few stages.
func carryOut(t *testing.T, manifest, out string, lacking int, edit func(*Plan)) *Plan {
	t.Helper()
	p := &Plan{
		Runs: Must(study.Read(t.Context(), manifest, study.Options{}, &logs.Log{})), Settings: pipeline.Defaults(),
		Dir: out, Limit: machine.Unlimited,
	}
	p.Settings.Components, p.Settings.Coverage, p.Settings.RunFiles, p.Settings.NoPage = 3, 0.5, result.MapsOnly, true
	edit(p)
	OK(t, p.Check(t.Context()))
	OK(t, p.Claim())
	defer p.Release()
	OK(t, jobs.Pool{Jobs: 2, Limit: machine.Unlimited}.Run(t.Context(), some{p, lacking}))
	return p
}

// bySubjects averages within each subject. A 0 is a value that a run lacks.
func bySubjects(value func(run int) float64) (means []float64) {
	own := make([][]float64, 5)
	for run, subject := range owners {
		if v := value(run); v != 0 {
			own[subject] = append(own[subject], v)
		}
	}
	for _, values := range own {
		if values != nil {
			means = append(means, stat.Mean(values, nil))
		}
	}
	return means
}

func TestEachSubjectCountsOnceWhereItHasData(t *testing.T) {
	p := carryOut(t, tinyStudy(t), t.TempDir()+"/out", 0, func(*Plan) {})
	g := Must(store.ReadGroup(t.Context(), p.Dir))
	column := func(run int, file, name string) []float64 {
		return Must(table.ReadWritten(fmt.Sprint(p.Dir, "/runs/", run, "/", file))).Numbers(name)
	}
	near := func(what string, got, want float64) {
		t.Helper()
		if !(math.Abs(got-want) <= 1e-4*max(1, math.Abs(want))) {
			t.Fatalf("%s is %v, want %v", what, got, want)
		}
	}
	if m := g.Members[4]; fmt.Sprint(g.Subjects, m.Subject, m.Session, m.Task) != "[5 5]14a" {
		t.Errorf("%v, %+v", g.Subjects, m)
	}

	var own [][][]float32
	for run := range owners {
		_, maps := Image(t, fmt.Sprint(p.Dir, "/runs/", run, "/maps_raw.nii.gz"))
		own = append(own, maps)
	}
	_, z := Image(t, p.Dir+"/maps_stat.nii.gz")
	for i := range 3 {
		mean := func(voxel int) float64 {
			return stat.Mean(bySubjects(func(run int) float64 { return float64(own[run][i][voxel]) }), nil)
		}
		for voxel := range TinyVoxels { // the map is the mean, centred and scaled
			near("a mean map", float64(z[i][voxel]-z[i][0])*g.Stat.BackgroundSD[i], mean(voxel)-mean(0))
		}
		betas := bySubjects(func(run int) float64 { return column(run, "effects.tsv", "beta")[2*i] })
		near("β", g.Effects[0].Beta[i], stat.Mean(betas, nil))
		near("its t", g.Effects[0].T[i], stat.Mean(betas, nil)/stat.StdErr(stat.StdDev(betas, nil), 5))
		twoSided := 2 * distuv.StudentsT{Sigma: 1, Nu: 4}.Survival(math.Abs(g.Effects[0].T[i]))
		near("its p, of three components", g.Effects[0].P[i]/min(1, 3*twoSided), 1)
	}
	if len(g.Effects) != 1 {
		t.Errorf("%d effects of one condition", len(g.Effects))
	}

	var withMotion []float64
	motion := bySubjects(func(run int) float64 { return g.Members[run].MeanFD })
	for pair := range 3 {
		fisher := bySubjects(func(run int) float64 { return math.Atanh(column(run, "connectivity.tsv", "r")[pair]) })
		near("a connection", g.Connectivity.R[pair], math.Tanh(stat.Mean(fisher, nil)))
		withMotion = append(withMotion, math.Abs(stat.Correlation(fisher, motion, nil)))
	}
	near("QC-FC", g.MotionDependence.MedianR, stats.Median(withMotion))
	near("that by chance", g.MotionDependence.Chance, 0.40397) // where the beta density of r for five people has half its mass
}

func TestOnlyOnePersonsRunsCountAsSubjects(t *testing.T) {
	for people, want := range map[string]string{"aaa": "[[0] [1] [2]] true", "aba": "[[0 2] [1]] false"} {
		var runs []study.Entry
		for _, person := range people {
			runs = append(runs, study.Entry{Identity: study.Identity{Subject: string(person)}})
		}
		if got := fmt.Sprint((&Plan{Runs: runs}).sample()); got != "{"+want+"}" {
			t.Errorf("%s: %s", people, got)
		}
	}
}

func TestACallThatGoesOnGivesWhatAFreshOneDoes(t *testing.T) {
	manifest := tinyStudy(t)
	networks := TinyNetworks(t, t.TempDir()+"/networks.nii")
	for name, c := range map[string]struct {
		change  func(*Plan)
		resumes bool
	}{
		"nothing":       {func(*Plan) {}, true},
		"the filter":    {func(p *Plan) { p.Settings.HighPass = 30 }, false},
		"the smoothing": {func(p *Plan) { p.Settings.Smooth = 6 }, false},
		"the scale":     {func(p *Plan) { p.Settings.Scale = clean.None }, false},
		"the volumes":   {func(p *Plan) { p.Settings.Skip = 5 }, false},
		"K":             {func(p *Plan) { p.Settings.Components = 2 }, true},
		"the method":    {func(p *Plan) { p.Settings.Fit.Method = "pca" }, true},
		"the coverage":  {func(p *Plan) { p.Settings.Coverage = 1 }, true},
		"the maps":      {func(p *Plan) { p.Templates.Maps = []string{networks} }, true},
		"a run's maps":  {func(p *Plan) { p.Settings.SubjectMaps = result.Guided }, true},
	} {
		out := t.TempDir() + "/out"
		carryOut(t, manifest, out, 1, func(*Plan) {})
		again, fresh := carryOut(t, manifest, out, 0, c.change), carryOut(t, manifest, t.TempDir()+"/out", 0, c.change)
		if (again.Resumed.Load() > 0) != c.resumes {
			t.Errorf("after a change of %s, %d runs were not read again", name, again.Resumed.Load())
		}
		for _, file := range []string{"/maps_raw.nii.gz", "/maps_stat.nii.gz", "/runs/3/timecourses.tsv"} {
			if !slices.Equal(Must(os.ReadFile(out+file)), Must(os.ReadFile(fresh.Dir+file))) {
				t.Errorf("after a change of %s, %s is not a fresh call's", name, file)
			}
		}
	}
}
