package glm

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/machine"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/group"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
	"github.com/fmrica/fmrica/nifti"
)

var pool = jobs.Pool{Jobs: 2, Limit: machine.Unlimited}

// tinyRun describes a run of a made-up study.
type tinyRun struct {
	subject, session, task string
	strength, motion       float64
	volumes, slices        int
}

// tinyGroup returns the folder of a group of those runs, which lie under runs/0, runs/1, ….
func tinyGroup(t *testing.T, runs []tinyRun) string {
	dir, manifest := t.TempDir(), "id\tbold\tmask\tmotion\tsubject\tsession\ttask\n"
	for n, r := range runs {
		manifest += fmt.Sprintf("%d\t%s\t%s\t%s\t%s\t%s\t%s\n", n,
			TinyRun(t, fmt.Sprintf("%s/%d.nii", dir, n), uint64(n), r.volumes, r.strength),
			TinyMask(t, fmt.Sprintf("%s/mask%d.nii", dir, n), r.slices),
			Jitter(t, dir, fmt.Sprint(n, ".tsv"), r.volumes, r.motion), r.subject, r.session, r.task)
	}
	given := pipeline.Inputs{Designs: []string{TinyEvents(t, dir, 30)}}
	return runGroup(t, Must(study.Read(t.Context(), File(t, dir, "runs.tsv", manifest), study.Options{Given: given}, nil)), dir+"/group")
}

func runGroup(t *testing.T, runs []study.Entry, dir string) string {
	p := &group.Plan{
		Runs: runs, Settings: pipeline.Defaults(), Dir: dir, Limit: machine.Unlimited,
		Templates: result.Templates{Maps: []string{TinyNetworks(t, t.TempDir()+"/networks.nii")}},
	}
	p.Settings.Coverage, p.Settings.RunFiles, p.Settings.NoPage, p.Settings.HRF = 0.5, result.MapsOnly, true, design.HRF("none")
	OK(t, p.Check(t.Context()))
	OK(t, p.Claim())
	defer p.Release()
	OK(t, pool.Run(t.Context(), p))
	OK(t, os.Remove(p.Dir+"/labels.txt")) // so that every component is tested
	return p.Dir
}

// trial has eight people, whose first network is stronger after than before. The first two have two runs after,
// of which one lacks the fourth slice. The third lacks that slice before.
func trial(t *testing.T) string {
	var runs []tinyRun
	for n := range 8 {
		runs = append(runs,
			tinyRun{fmt.Sprint(n + 1), "pre", "rest", 1, 0.3, 40, 6},
			tinyRun{fmt.Sprint(n + 1), "post", "rest", 4, 0.3 + float64(n*n%5-1)/20, 40, 6})
	}
	runs[4].slices = 5
	return tinyGroup(t, append(runs, tinyRun{"1", "post", "rest", 3, 0.5, 40, 5}, tinyRun{"2", "post", "rest", 3, 0.3, 40, 5}))
}

// peopleOf writes a table whose rows are parted by commas, and its cells by spaces.
func peopleOf(t *testing.T, rows string) string {
	return File(t, t.TempDir(), "people.tsv", strings.NewReplacer(", ", "\n", " ", "\t").Replace(rows)+"\n")
}

// image writes a map for each subject.
func image(t *testing.T, subjects int, value func(subject, voxel int) float64) string {
	volumes := make([][]float32, subjects)
	for i := range volumes {
		for voxel := range TinyVoxels {
			volumes[i] = append(volumes[i], float32(value(i, voxel)))
		}
	}
	return WriteImage(t, t.TempDir()+"/all.nii", nifti.Header{Grid: Grid(6, 6, 6)}, volumes...)
}

func noiseImage(t *testing.T, subjects int) string {
	return image(t, subjects, Random(subjects, TinyVoxels, 1).At)
}

func callOf(t *testing.T, source string, edits ...func(*Call)) Call {
	c := Call{Inputs: Inputs{Source: source}, Settings: Defaults(), Dir: t.TempDir() + "/out", Limit: machine.Unlimited}
	c.Permutations, c.NoReport = 100, true
	for _, edit := range edits {
		edit(&c)
	}
	OK(t, c.Validate())
	return c
}

func modelled(terms, people string) func(*Call) {
	return func(c *Call) { c.Model, c.Participants = terms, people }
}

func planned(t *testing.T, source string, edits ...func(*Call)) *Plan {
	t.Helper()
	p, err := NewPlan(t.Context(), callOf(t, source, edits...))
	OK(t, err)
	return p
}

func refusal(t *testing.T, source string, edits ...func(*Call)) error {
	_, err := NewPlan(t.Context(), callOf(t, source, edits...))
	return err
}

// carriedOut returns the plan with its result.
func carriedOut(t *testing.T, source string, edits ...func(*Call)) *Plan {
	t.Helper()
	p := planned(t, source, edits...)
	OK(t, p.Claim())
	defer p.Release()
	OK(t, pool.Run(t.Context(), p))
	return p
}

func columnOf(dir, file, name string) []float64 {
	return Must(table.ReadWritten(filepath.Join(dir, file))).Numbers(name)
}

func mapsOf(t *testing.T, dir, stem string) [][]float32 {
	_, maps := Image(t, filepath.Join(dir, stem+".nii.gz"))
	return maps
}
