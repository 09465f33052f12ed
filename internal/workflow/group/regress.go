package group

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// member is what the group needs of a run's own result. Its matrix has the run's maps on the group's mask, with 0 where the run lacks a voxel.
type member struct {
	Space         []byte
	Components    []decomposition.Component
	Courses       []float64 // components × volumes; only for MELODIC's files, and with one timeline
	Used          []int     // see pipeline.Uncut; only with one timeline
	Correlations  []design.Correlation
	EachCondition []firstlevel.Effect // the tests of those; only in a group of one person
	Task          taskRun
	Features      []artefact.Features
	Connectivity  connectome.Connectivity
	MeanFD        float64
	Similarity    float64
	Warnings      []string // that bear on the group
	Seconds       float64
}

// folderOf is where a run's result lies in the group's.
func (p *Plan) folderOf(i int) string { return result.RunsFolder + "/" + p.Runs[i].Folder }

func (p *Plan) regressionFingerprint(i int, r reading, g *guide) string {
	edits, _ := store.EditIn(filepath.Join(p.Dir, p.folderOf(i)))
	every := func(flags.Flag) bool { return true }
	return jobs.Fingerprint(r.Fingerprint, r.Values, g.Fingerprint, p.TemplateDigest, p.Settings.Options(every),
		len(p.Runs), p.Runs[i].ID, edits, fmt.Sprint(g.named), p.OnePerson, p.OneTimeline)
}

func (p *Plan) prepareRegress(ctx context.Context, i int) (jobs.Task, error) {
	g, err := p.guide(ctx)
	if err != nil {
		return jobs.Task{}, err
	}
	r, err := p.reading(i)
	if err != nil {
		return jobs.Task{}, err
	}
	return p.Scratch.Task(p.output("regress", i), p.regressionFingerprint(i, r, g), func(ctx context.Context, o *jobs.Product) error {
		data, err := p.reload(ctx, i, r, g.space.Intersect(space.FromBits(g.space.Domain, r.Usable)))
		if err != nil {
			return err
		}
		defer recycle(data)
		return p.regress(ctx, o, i, data, g)
	}), nil
}

// regressEarly does a run's regression on given maps during its first reading.
func (p *Plan) regressEarly(ctx context.Context, i int, r reading, data *pipeline.Data) error {
	g, err := p.earlyGuide(ctx)
	if err != nil {
		return err
	}
	return p.Scratch.Produce(p.output("regress", i), p.regressionFingerprint(i, r, g), func(o *jobs.Product) error {
		return p.regress(ctx, o, i, data, g)
	})
}

// regress writes a run's own maps and time courses as an ordinary result.
func (p *Plan) regress(ctx context.Context, o *jobs.Product, i int, data *pipeline.Data, g *guide) error {
	began, target := time.Now(), filepath.Join(p.Dir, p.folderOf(i))
	data.Inputs.Templates = p.Templates
	own, err := data.OwnMaps(ctx, g.space, g.fit.Maps, g.backdrop, target, p.Command)
	if err != nil {
		return err
	}
	own.Title = p.Runs[i].ID + ", its own version of the group's maps"
	own.Settings = data.Settings.Resolved(pipeline.ForGroup, g.fit, p.given())
	own.Networks, own.StudyPage = g.named, study.PathUp(p.folderOf(i))+result.PageFile
	own.Methods, own.References = p.methods(g, data.CleaningRecord())
	part, err := o.Part(target, "decompose")
	if err != nil {
		return err
	}
	if err := data.Write(ctx, part, own); err != nil {
		return err
	}
	m := p.newMember(own, g)
	if p.OnePerson {
		m.EachCondition = data.TestEachCondition(own.Fit.TimeCourses)
	}
	if p.OneTimeline {
		m.Used = data.Uncut().Used
	}
	m.Seconds = time.Since(began).Seconds()
	return o.Save(m, kernel.Matrix(*own.Space.Move(own.Fit.Maps, g.space)))
}

func (p *Plan) newMember(own *result.Run, g *guide) member {
	m := member{
		Space: own.Space.Bits(), Components: own.Fit.Components, Correlations: own.Correlations, Task: newTaskRun(own),
		Connectivity: *own.Connectivity, MeanFD: math.NaN(), Similarity: g.similarity(own),
	}
	for _, verdict := range own.Verdicts {
		m.Features = append(m.Features, verdict.Features)
	}
	if own.Motion != nil {
		m.MeanFD = own.Motion.MeanFD
	}
	if p.Settings.Melodic || p.OneTimeline {
		m.Courses = own.Fit.TimeCourses.RawMatrix().Data
	}
	if t := own.Timing; t != nil && t.Clear {
		m.Warnings = []string{fmt.Sprintf("the timing looks off by %+.1f s; see its own report", t.Shift)}
	}
	return m
}

func (m member) timeCourses() *mat.Dense {
	return mat.NewDense(len(m.Components), len(m.Courses)/len(m.Components), m.Courses)
}

func (m member) amplitudes() (amplitudes []float64) {
	for _, c := range m.Components {
		amplitudes = append(amplitudes, c.Amplitude)
	}
	return amplitudes
}
