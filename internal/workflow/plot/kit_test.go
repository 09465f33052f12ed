package plot

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/figure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/view"
	"github.com/fmrica/fmrica/internal/workflow/glm"
	"github.com/fmrica/fmrica/internal/workflow/group"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

var pool = jobs.Pool{Jobs: 2, Limit: machine.Unlimited}

// groupOf makes dir/group of some runs, each of which is a person's and lies under runs/0, runs/1, ….
func groupOf(t *testing.T, dir string, runs []string, given pipeline.Inputs, edit func(*group.Plan)) string {
	manifest := "id\tbold\tsubject\n"
	for n, run := range runs {
		manifest += fmt.Sprintf("%d\t%s\ts%[1]d\n", n, run)
	}
	entries := Must(study.Read(t.Context(), File(t, dir, "runs.tsv", manifest), study.Options{Given: given}, &logs.Log{}))
	p := &group.Plan{Runs: entries, Settings: pipeline.Defaults(), Dir: dir + "/group", Limit: machine.Unlimited}
	p.Settings.Coverage, p.Settings.NoPage, p.Settings.Components = 0.5, true, 3
	p.Settings.TR = 2
	edit(p)
	OK(t, p.Check(t.Context()))
	OK(t, p.Claim())
	defer p.Release()
	OK(t, pool.Run(t.Context(), p))
	File(t, p.Dir, result.LabelsFile, "[]\n")
	return p.Dir
}

// tinyGroup has twelve people and three named networks. The first network is far stronger in every second person.
func tinyGroup(t *testing.T, underlay string) string {
	dir := t.TempDir()
	var runs []string
	for n := range 12 {
		runs = append(runs, TinyRun(t, fmt.Sprintf("%s/%d.nii", dir, n), uint64(n), 40, float64(1+5*(n%2))))
	}
	given := pipeline.Inputs{Designs: []string{TinyEvents(t, dir, 40)}, Mask: TinyMask(t, dir+"/mask.nii", 6)}
	maps := TinyNetworks(t, dir+"/networks.nii") + "," + File(t, dir, "names.txt", "lowest\nmiddle\n视觉\n")
	return groupOf(t, dir, runs, given, func(p *group.Plan) {
		p.Templates = result.Templates{Maps: []string{maps}, Underlay: underlay}
	})
}

// tested tests a group of twelve for "kind", which is b in every second person, and for "luck". The result lies beside the group.
func tested(t *testing.T, group string, edits ...func(*glm.Call)) string {
	people := "participant_id\tkind\tluck\n"
	for n := range 12 {
		people += fmt.Sprintf("s%d\t%c\t%d\n", n, 'a'+n%2, n*n%7)
	}
	dir := Must(os.MkdirTemp(filepath.Dir(group), "glm"))
	c := glm.Call{Settings: glm.Defaults(), Dir: dir, Limit: machine.Unlimited}
	c.Source, c.Participants = group, File(t, t.TempDir(), "people.tsv", people)
	c.Model, c.Questions, c.Permutations, c.NoReport = "kind + luck", []string{"kind", "by luck=luck"}, 300, true
	for _, edit := range edits {
		edit(&c)
	}
	p := Must(glm.NewPlan(t.Context(), c))
	OK(t, p.Claim())
	defer p.Release()
	OK(t, pool.Run(t.Context(), p))
	return dir
}

// editSummary makes a result look as another release, or damage, would have left it.
func editSummary(t *testing.T, dir string, edit func(summary map[string]any)) {
	var summary map[string]any
	OK(t, json.Unmarshal(Must(os.ReadFile(dir+"/summary.json")), &summary))
	edit(summary)
	File(t, dir, "summary.json", Must(json.Marshal(summary)))
}

func without(files ...string) func(map[string]any) {
	return func(summary map[string]any) {
		summary["files"] = slices.DeleteFunc(summary["files"].([]any), func(name any) bool { return slices.Contains(files, name.(string)) })
	}
}

// outcome is what a call drew and said.
type outcome struct {
	*figure.Figure
	logs.Log
	labels string // one on each line
	err    error
}

func attempt(t *testing.T, dir, what string, edits ...func(*Call)) (o outcome) {
	t.Helper()
	c := Defaults()
	c.Dir, c.What, c.Out = dir, what, "a.svg"
	for _, edit := range edits {
		edit(&c)
	}
	OK(t, c.Validate())
	if o.Figure, o.err = Draw(t.Context(), c, &o.Log); o.err != nil {
		return o
	}
	for _, p := range o.Pages {
		for _, l := range p.Labels() {
			o.labels += l.Text + "\n"
		}
	}
	return o
}

// warned is a call that must succeed.
func warned(t *testing.T, dir, what string, edits ...func(*Call)) outcome {
	t.Helper()
	o := attempt(t, dir, what, edits...)
	OK(t, o.err)
	return o
}

// drawn is a call that must succeed without a warning.
func drawn(t *testing.T, dir, what string, edits ...func(*Call)) outcome {
	t.Helper()
	o := warned(t, dir, what, edits...)
	if o.Warnings != nil {
		t.Error(o.Warnings)
	}
	return o
}

func selecting(text string) func(*Call) { return func(c *Call) { c.Select = text } }
func ofTest(name string) func(*Call)    { return func(c *Call) { c.Test = name } }
func measuring(names ...string) func(*Call) {
	return func(c *Call) { c.Measures = names }
}

func (o outcome) lacks(t *testing.T, parts ...string) {
	t.Helper()
	all := o.labels + o.Caption + strings.Join(o.Notices, "\n")
	for _, part := range parts {
		if strings.Contains(all, part) {
			t.Errorf("%q is in:\n%s", part, all)
		}
	}
}

func (o outcome) pictures() int { return len(o.Pages[0].Pictures()) }

// Short names for the kinds of figure.
const (
	Maps, Courses, Values = view.MapsFigure, view.CoursesFigure, view.ValuesFigure
	Connectivity, Circle  = view.MatrixFigure, view.CircleFigure
)
