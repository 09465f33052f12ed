package batch

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/page"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/template"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/view"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

const tableFile, indexFile = "runs.tsv", "index.html"

// row is a run in the index.
type row struct {
	page.IndexRow
	who          study.Identity
	folder, bold string
	best         bestCorrelation
	answer       *answer // nil if no network answers the design
	volumes      int
	conditions   string // runs with the same conditions are compared with each other
}

// bestCorrelation is a run's largest with any condition.
type bestCorrelation struct {
	condition string
	store.Best
}

// answer is that of a run's strongest task network.
type answer struct {
	component, words string
	p                float64
}

// WriteIndex writes runs.tsv and index.html from the records and the results. Once ctx has ended, it draws no more thumbnails.
func (p *Plan) WriteIndex(ctx context.Context) error {
	records, err := p.readRecords()
	if err != nil {
		return err
	}
	rows := make([]row, len(records))
	parallel.Each(len(rows), func(i int) { rows[i] = p.describe(ctx, records[i]) })
	markOutliers(rows)
	rank := func(r row) int {
		if r.Status == done && r.Note == "" {
			return 3
		}
		return slices.Index([]string{failed, unfinished, done}, r.Status)
	}
	slices.SortFunc(rows, func(a, b row) int { return cmp.Or(rank(a)-rank(b), strings.Compare(a.folder, b.folder)) })

	var cells [][]any
	var shown []page.IndexRow
	var counts [4]int
	for _, r := range rows {
		cells, shown = append(cells, r.cells()), append(shown, r.IndexRow)
		counts[rank(r)]++
	}
	text, err := page.Index(page.About{
		Title: "Runs of " + filepath.Base(p.Input), Warnings: p.Warnings, Command: p.Command, Settings: p.Settings.Record(pipeline.ForRun),
		Facts: []string{
			fmt.Sprint("runs: ", len(rows)), fmt.Sprint("failed: ", counts[0]), fmt.Sprint("unfinished: ", counts[1]), fmt.Sprint("outliers: ", counts[2]),
		},
	}, shown)
	if err != nil {
		return err
	}
	header := []string{
		"id", "status", "outlier", "best_condition", "best_component", "best_r", "best_p", "voxels", "volumes", "warnings", "folder", "bold", "note",
		"mean_fd", "noise_variance", "subject", "session", "task", "answer_component", "answer", "answer_p",
	}
	return cmp.Or(
		folder.WriteFile(filepath.Join(p.Dir, tableFile), table.Encode(header, cells)),
		folder.WriteFile(filepath.Join(p.Dir, indexFile), text))
}

func (r row) cells() []any {
	measures := make([]any, 8)
	if r.Status == done {
		measures = []any{r.Note != "", nil, nil, nil, nil, r.Voxels, r.volumes, r.Warnings}
	}
	if b := r.best; b.P != nil {
		copy(measures[1:], []any{b.condition, b.Component, b.R, *b.P})
	}
	cells := slices.Concat([]any{r.ID, r.Status}, measures)
	cells = append(cells, r.folder, r.bold, cmp.Or(r.Note, "n/a"), float64(r.MeanFD), float64(r.NoiseVariance))
	for _, label := range []string{r.who.Subject, r.who.Session, r.who.Task} {
		cells = append(cells, cmp.Or(label, "n/a"))
	}
	if a := r.answer; a != nil {
		return append(cells, a.component, a.words, a.p)
	}
	return append(cells, nil, nil, nil)
}

func (p *Plan) describe(ctx context.Context, rec record) row {
	dir := filepath.Join(p.Dir, rec.Folder)
	s, err := store.ReadSummary(dir)
	if rec.Status == done && (err != nil || !s.Whole(dir)) {
		rec.Status = unfinished
	}
	none := view.Number(math.NaN())
	r := row{folder: rec.Folder, bold: rec.Bold, IndexRow: page.IndexRow{ID: rec.ID, Status: rec.Status, Note: rec.Error, R: none, MeanFD: none, NoiseVariance: none}}
	r.who = rec.identity()
	if rec.Status == unfinished {
		r.Note = "has not ended; if it was stopped, give the same command again"
	}
	if rec.Status != done {
		return r
	}
	r.Voxels, r.volumes, r.Warnings, r.Component = s.Voxels, s.Volumes, len(s.Warnings), result.Name(0)
	if s.Motion != nil {
		r.MeanFD = view.Number(s.Motion.MeanFD)
	}
	if s.Labels != nil {
		r.NoiseVariance = view.Number(s.Labels.NoiseVariance)
	}
	names := slices.Sorted(maps.Keys(s.Best))
	r.conditions = strings.Join(names, "\n")
	for _, name := range names {
		margin := -1e-6 // a lone condition ties with rest, and is the one to name
		if name == design.Rest {
			margin = 1e-6
		}
		if b := s.Best[name]; r.best.P == nil || math.Abs(b.R) > math.Abs(r.best.R)+margin {
			r.best, r.Component, r.R = bestCorrelation{name, b}, b.Component, view.Number(b.R)
		}
	}
	if names != nil {
		r.addAnswers(ctx, dir)
	}
	r.Link = view.Link(rec.Folder + "/")
	if slices.Contains(s.Files, result.PageFile) {
		r.Link += result.PageFile
	}
	if domain, err := s.ReadDomain(dir); err == nil {
		r.Plural, r.Oriented = domain.Layout().Many, s.Oriented(domain)
	}
	if p.drawThumbnail(ctx, rec.Folder, slices.Index(result.Names(s.Components), r.Component)) == nil { // the row is of use without one
		r.Thumbnail = thumbnailOf(rec.Folder)
	}
	return r
}

// addAnswers says what answers a run's design, under the names that its user has given.
func (r *row) addAnswers(ctx context.Context, dir string) {
	const most = 3
	run, _, err := store.ReadRunMeasures(dir)
	if err != nil {
		return
	}
	if networks := run.TaskNetworks(); networks != nil && !run.Earlier.LacksTask { // whose picture is of the best r
		r.Component = result.Name(networks[0])
	}
	store.ReadEdits(ctx, &run.Components, nil)
	for _, a := range run.Task[:min(len(run.Task), most)] {
		r.Answers = append(r.Answers, view.Named(a.Component, run.NetworkOf(a.Component))+" "+view.AnswerWords(&run.Components, a))
	}
	if len(run.Task) > most {
		r.Answers = append(r.Answers, fmt.Sprintf("and %d more", len(run.Task)-most))
	}
	if view.NoAnswer(&run.Components) != "" {
		r.Answers = []string{"nothing"}
	}
	if networks := run.TaskNetworks(); networks != nil {
		first := run.AnswerOf(networks[0])
		r.answer = &answer{result.Name(first.Component), run.Phrase(*first), first.P}
	}
}

func thumbnailOf(runFolder string) string { return "thumbnails/" + jobs.Key(runFolder) + ".png" }

// drawThumbnail draws a component of a result, unless that has been done.
func (p *Plan) drawThumbnail(ctx context.Context, runFolder string, component int) error {
	path := filepath.Join(p.Dir, thumbnailOf(runFolder))
	if _, err := os.Stat(path); err == nil {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	r, err := store.ReadRun(ctx, filepath.Join(p.Dir, runFolder))
	if err != nil {
		return err
	}
	if _, err := template.UseParcels(ctx, r.Space.Domain, r.Inputs.Parcels, nil); err != nil {
		return err
	}
	if _, err := space.UseMeshes(r.Space.Domain, r.Inputs.Surfaces, nil); err != nil {
		return err
	}
	picture, err := page.Thumbnail(&r.Components, max(component, 0))
	if err != nil {
		return err
	}
	return folder.WriteFile(path, picture)
}
