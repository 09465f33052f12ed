package result

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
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

// Write writes the result into a stage, and commits it. page draws it, unless the settings ask for none.
func (r *Result) Write(ctx context.Context, stage *folder.Stage, page func(*Result) ([]byte, error)) error {
	began, w := time.Now(), writer{r, ctx, stage.Dir()}
	var tasks []func() error // the longest first
	if !r.Settings.NoReport {
		tasks = append(tasks, func() error {
			text, err := page(r)
			if err != nil {
				return err
			}
			return os.WriteFile(w.path(PageFile), text, 0o666)
		})
	}
	tasks = slices.Concat(tasks, w.mapTasks(r.Stat, statFiles), w.mapTasks(r.Z, zFiles), []func() error{
		func() error {
			im := space.Image{Stem: rawStem, Description: "raw maps: cleaned data = maps x time courses", Names: Names(r.Len())}
			return r.Space.Write(ctx, w.dir, im, func(i int, dst []float32) { copy(dst, r.Fit.Maps.Column(i)) })
		},
		func() error {
			return space.WriteFrame(r.Space.Domain, w.dir, space.Image{Stem: meanStem, Description: "mean image"}, r.Mean)
		},
		func() error { return r.Space.WriteMask(ctx, w.dir, maskStem) },
		w.writeTables, w.writeLabels,
	})
	err := parallel.Try(ctx, len(tasks), func(i int) error { return tasks[i]() })
	if err == nil && r.Settings.Melodic {
		err = w.writeMelodic(stage.Target())
	}
	if err == nil {
		err = checkEdits(stage.Target(), w.dir)
	}
	if err != nil {
		return stage.Explain(err)
	}
	inputs, settings := r.Recorded()
	summary := struct {
		*Common[any, any]
		Findings
	}{NewCommon(r.Command, inputs, settings, r.Warnings, r.Timings), r.findings()}
	summary.Timings["write"] = time.Since(began).Seconds()
	return stage.Commit(ctx, summary)
}

// writer writes a result's files into dir.
type writer struct {
	*Result
	ctx context.Context
	dir string
}

func (w writer) path(name string) string { return filepath.Join(w.dir, name) }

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
