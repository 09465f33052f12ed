package store

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/folder"
)

// The images that are not z maps, without their extension.
const (
	rawStem      = "maps_raw"
	maskStem     = "mask"
	meanStem     = "mean"
	coverageStem = "coverage"
)

// mapFiles names the files of a set of Maps, and says what their values are.
type mapFiles struct{ whole, cut, clusters, meaning string }

var (
	zFiles    = mapFiles{result.ZScoredStem, result.ThresholdedStem, "clusters.tsv", "z-scores across voxels"}
	statFiles = mapFiles{"maps_stat", result.SignificantStem, "clusters_sig.tsv", "z statistics"}
)

// writer writes the files of a result with components.
type writer struct {
	*tables
	ctx   context.Context
	to    folder.Destination
	dir   string
	began time.Time
	id    func() string // the components' ID, worked out once
}

func newWriter(ctx context.Context, t *tables, to folder.Destination) writer {
	t.k, t.names = t.Len(), t.NetworkNames()
	if t.Stat != nil {
		t.backgroundSD, t.byChance = t.Stat.BackgroundSD, t.Stat.ByChance
	}
	return writer{t, ctx, to, to.Dir(), time.Now(), sync.OnceValue(t.ID)}
}

func (w writer) path(name string) string { return filepath.Join(w.dir, name) }

// WriteRun writes a result and commits it. page draws it, unless the settings ask for none.
func WriteRun(ctx context.Context, to folder.Destination, r *result.Run, page func(*result.Run) ([]byte, error)) error {
	w := newWriter(ctx, &tables{Components: &r.Components, run: r}, to)
	tasks := w.essentials()
	if !r.Brief() || r.Edited != nil {
		tasks = append(tasks, w.writeLabels)
	}
	if !r.Brief() {
		tasks = append(w.illustrations(func() ([]byte, error) { return page(r) }), tasks...)
	}
	if r.Settings.Melodic && !r.Brief() {
		m := melodic{writer: w, courses: r.Fit.TimeCourses, unit: r.Unit, linkable: r.Linkable,
			forViewers: r.ForViewers}
		tasks = append(tasks, m.write)
	}
	return w.commit(tasks)
}

// WriteGroup is WriteRun for a group's own files.
func WriteGroup(ctx context.Context, to folder.Destination, g *result.Group, page func(*result.Group) ([]byte, error)) error {
	w := newWriter(ctx, &tables{Components: &g.Components, group: g, members: len(g.Members)}, to)
	tasks := slices.Concat(w.illustrations(func() ([]byte, error) { return page(g) }), w.essentials())
	tasks = append(tasks, w.writeLabels)
	if g.Coverage != nil {
		image := space.Image{Stem: coverageStem, Description: "share of the runs that have each voxel"}
		tasks = append(tasks, func() error { return space.WriteFrame(g.Space.Domain, w.dir, image, g.Coverage) })
	}
	if g.Settings.Melodic {
		tasks = append(tasks, melodic{writer: w, courses: joinInTime(g.Courses)}.write)
		tasks = append(tasks, w.dualRegressionFiles()...)
	}
	return w.commit(tasks)
}

// essentials returns the tasks that write what no result is without.
func (w writer) essentials() []func() error {
	raw := space.Image{Stem: rawStem, Description: "raw maps: cleaned data = maps x time courses",
		Names: result.Names(w.Len())}
	if w.Settings.SubjectMaps == result.Guided || w.Given() && w.Fit.TimeCourses == nil || w.match != nil {
		raw.Description = "raw maps"
	}
	return append([]func() error{
		func() error {
			return w.Space.Write(w.ctx, w.dir, raw, func(i int, dst []float32) { copy(dst, w.Fit.Maps.Column(i)) })
		},
		func() error { return w.Space.WriteMask(w.ctx, w.dir, maskStem) },
	}, tableTasks(w.dir, w.all()...)...)
}

// tableTasks returns a task for each table that the result has something for.
func tableTasks(dir string, schemas ...func() schema) (tasks []func() error) {
	for _, declare := range schemas {
		if one := declare(); !one.lacking {
			tasks = append(tasks, func() error { return one.write(filepath.Join(dir, one.file)) })
		}
	}
	return tasks
}

// illustrations returns the tasks that write what is there to be looked at, the longest first.
func (w writer) illustrations(page func() ([]byte, error)) []func() error {
	mean := func() error {
		return space.WriteFrame(w.Space.Domain, w.dir, space.Image{Stem: meanStem, Description: "mean image"}, w.Mean)
	}
	return slices.Concat(pageTask(w.dir, w.Settings, page), w.mapTasks(w.Stat, statFiles),
		w.mapTasks(w.Z, zFiles), tableTasks(w.dir, w.peaks), []func() error{mean})
}

// pageTask is the task that writes the page, unless the settings ask for none.
func pageTask(dir string, s result.Settings, page func() ([]byte, error)) []func() error {
	if s.NoReport {
		return nil
	}
	return []func() error{func() error {
		text, err := page()
		if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(dir, result.PageFile), text, 0o666)
	}}
}

// commit carries out the tasks, and puts the result in place with its summary.
func (w writer) commit(tasks []func() error) error {
	findings := w.findings()
	if err := parallel.Try(w.ctx, len(tasks), func(i int) error { return tasks[i]() }); err != nil {
		return w.to.Explain(err)
	}
	if err := checkEdits(w.to.Target(), w.dir); err != nil {
		return err
	}
	inputs, settings := w.Recorded()
	summary := struct {
		*Common[any, any]
		Findings
	}{NewCommon(w.Command, slashedInputs(inputs), settings, w.Warnings, w.Timings), findings}
	summary.Timings["write"] = time.Since(w.began).Seconds()
	return w.to.Commit(w.ctx, summary)
}

func (w writer) mapTasks(m *result.Maps, files mapFiles) []func() error {
	if m == nil {
		return nil
	}
	return []func() error{
		func() error { return w.writeWhole(m, files, files.whole) },
		func() error {
			return w.Space.Write(w.ctx, w.dir, cutImage(m, files, files.cut, result.Names(w.Len())), m.Thresholded)
		},
		func() error { return w.clusters(files.clusters, m).write(w.path(files.clusters)) },
	}
}

func (w writer) writeWhole(m *result.Maps, files mapFiles, stem string) error {
	return w.Space.Write(w.ctx, w.dir, space.Image{Stem: stem, Description: files.meaning,
		Names: result.Names(w.Len()), ZRange: displayRange(m)}, m.Fill)
}

func cutImage(m *result.Maps, files mapFiles, stem string, names []string) space.Image {
	return space.Image{Stem: stem, Description: files.meaning + ", " + m.Rule.Phrase(), Names: names,
		ZRange: displayRange(m)}
}

// displayRange is the largest peak, but one extreme voxel should not wash out every map.
func displayRange(m *result.Maps) float64 {
	const widest = 10
	top := 0.0
	for _, each := range m.Each {
		if size := math.Abs(each.Peak.Z); size > top {
			top = size
		}
	}
	return max(m.Rule.Level+1, min(math.Ceil(top), widest))
}
