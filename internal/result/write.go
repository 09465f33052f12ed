package result

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/folder"
)

// PageFile is the name of a result's page.
const PageFile = "report.html"

// The images that are not z maps, without their extension.
const (
	rawStem  = "maps_raw"
	maskStem = "mask"
	meanStem = "mean"
)

// mapFiles names the files of a set of Maps, and says what their values are.
type mapFiles struct{ whole, cut, clusters, meaning string }

var (
	zFiles    = mapFiles{"maps_z", "maps_thresh", "clusters.tsv", "z-scores across voxels"}
	statFiles = mapFiles{"maps_stat", "maps_sig", "clusters_sig.tsv", "z statistics"}
)

// writer writes the files that a run's and a group's result have in common into dir.
type writer struct {
	*Components
	ctx   context.Context
	to    folder.Destination
	dir   string
	began time.Time
	id    func() string // the components' ID, worked out once
}

func newWriter(ctx context.Context, c *Components, to folder.Destination) writer {
	return writer{c, ctx, to, to.Dir(), time.Now(), sync.OnceValue(c.ID)}
}

func (w writer) path(name string) string { return filepath.Join(w.dir, name) }

// essentials returns the tasks that write what no result is without.
func (w writer) essentials() []func() error {
	raw := space.Image{Stem: rawStem, Description: "raw maps: cleaned data = maps x time courses", Names: Names(w.Len())}
	if w.Settings.SubjectMaps == Guided || w.Given() && w.Fit.TimeCourses == nil {
		raw.Description = "raw maps"
	}
	return []func() error{
		func() error {
			return w.Space.Write(w.ctx, w.dir, raw, func(i int, dst []float32) { copy(dst, w.Fit.Maps.Column(i)) })
		},
		func() error { return w.Space.WriteMask(w.ctx, w.dir, maskStem) },
		w.writeEffects, w.writeConnectivity,
	}
}

// illustrations returns the tasks that write what is there to be looked at, the longest first.
func (w writer) illustrations(page func() ([]byte, error)) []func() error {
	mean := func() error {
		return space.WriteFrame(w.Space.Domain, w.dir, space.Image{Stem: meanStem, Description: "mean image"}, w.Mean)
	}
	return slices.Concat(pageTask(w.dir, w.Settings, page), w.mapTasks(w.Stat, statFiles), w.mapTasks(w.Z, zFiles), []func() error{mean})
}

// pageTask is the task that writes the page, unless the settings ask for none.
func pageTask(dir string, s Settings, page func() ([]byte, error)) []func() error {
	if s.NoReport {
		return nil
	}
	return []func() error{func() error {
		text, err := page()
		if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(dir, PageFile), text, 0o666)
	}}
}

// commit carries out the tasks, and puts the result in place with its summary.
func (w writer) commit(tasks []func() error, f Findings) error {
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
	}{NewCommon(w.Command, inputs, settings, w.Warnings, w.Timings), f}
	summary.Timings["write"] = time.Since(w.began).Seconds()
	return w.to.Commit(w.ctx, summary)
}

func (w writer) mapTasks(m *Maps, files mapFiles) []func() error {
	if m == nil {
		return nil
	}
	return []func() error{
		func() error { return w.writeWhole(m, files, files.whole) },
		func() error {
			return w.Space.Write(w.ctx, w.dir, m.cutImage(files, files.cut, Names(w.Len())), m.Thresholded)
		},
		func() error { return w.writeClusters(m, files.clusters) },
	}
}

func (w writer) writeWhole(m *Maps, files mapFiles, stem string) error {
	return w.Space.Write(w.ctx, w.dir, space.Image{Stem: stem, Description: files.meaning, Names: Names(w.Len()), ZRange: m.displayRange()}, m.Fill)
}

func (m *Maps) cutImage(files mapFiles, stem string, names []string) space.Image {
	return space.Image{Stem: stem, Description: files.meaning + ", " + m.Rule.Phrase(), Names: names, ZRange: m.displayRange()}
}

// displayRange is the largest peak, but one extreme voxel should not wash out every map.
func (m *Maps) displayRange() float64 {
	const widest = 10
	top := 0.0
	for _, each := range m.Each {
		if size := math.Abs(each.Peak.Z); size > top {
			top = size
		}
	}
	return max(m.Rule.Level+1, min(math.Ceil(top), widest))
}
