package result

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/numeric/spectrum"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/nifti"
)

// writeMelodic adds the files of a MELODIC folder. earlier is where the result will go.
func (w writer) writeMelodic(earlier string) error {
	if err := os.Mkdir(w.path("stats"), 0o777); err != nil {
		return err
	}
	m, files := w.Z, zFiles
	if w.Settings.MelodicMaps == MelodicStat && w.Stat != nil {
		m, files = w.Stat, statFiles
	}
	err := parallel.Try(w.ctx, w.Len()+1, func(i int) error {
		if i == 0 {
			return w.writeWhole(m, files, "melodic_IC")
		}
		return w.Space.Write(w.ctx, w.path("stats"), m.cutImage(files, fmt.Sprint("thresh_zstat", i), nil), func(_ int, dst []float32) { m.Thresholded(i-1, dst) })
	})
	if err := cmp.Or(err, w.writeData(earlier)); err != nil {
		return err
	}
	for name, m := range map[string]mat.Matrix{
		"melodic_mix": w.Fit.TimeCourses.T(), "melodic_FTmix": w.PowerSpectra().T(), "melodic_ICstats": w.melodicStats(),
	} {
		var text bytes.Buffer
		rows, cols := m.Dims()
		for i := range rows {
			for j := range cols {
				text.WriteString(table.Format(m.At(i, j)) + "  ")
			}
			text.WriteByte('\n')
		}
		if err := os.WriteFile(w.path(name), text.Bytes(), 0o666); err != nil {
			return err
		}
	}
	return nil
}

// PowerSpectra returns each time course's squared Fourier magnitudes without the zero
// frequency. One of odd length is padded with one 0.
func (r *Result) PowerSpectra() *mat.Dense {
	k, n := r.Fit.TimeCourses.Dims()
	transform, power := spectrum.New(n+n%2), mat.NewDense(k, (n+1)/2, nil)
	for i := range k {
		power.SetRow(i, transform.Power(r.Fit.TimeCourses.RawRowView(i)))
	}
	return power
}

// dataStem is the image from whose header FSLeyes takes a MELODIC folder's TR.
const dataStem = "filtered_func_data"

// writeData links to the run. If there is none to link to, or no link can be made,
// an image of one voxel carries the TR. A user's own file of that name stays.
func (w writer) writeData(earlier string) error {
	if _, volume := w.Space.Domain.(*space.Grid); !volume || w.TR == 0 {
		return nil
	}
	old, _ := ReadSummary(earlier)
	for _, name := range []string{dataStem + ".nii", dataStem + ".nii.gz"} {
		if _, err := os.Lstat(filepath.Join(earlier, name)); err == nil && (old == nil || !slices.Contains(old.Files, name)) {
			return nil
		}
	}
	if run := w.Linkable; run != "" && w.Source != nil {
		if target, err := filepath.Rel(resolved(w.Source.Folder), resolved(run)); err == nil && os.Symlink(target, w.path(dataStem+run[strings.LastIndex(run, ".nii"):])) == nil {
			return nil
		}
	}
	h := nifti.Header{
		Grid: nifti.Grid{Shape: [3]int{1, 1, 1}, Spacing: [3]float64{1, 1, 1}, Qfac: 1}, Volumes: w.Volumes, TimeStep: w.TR, TimeUnit: "s", Datatype: nifti.Uint8,
		Description: "fmrica: no data, only the TR for FSLeyes",
	}
	return nifti.Write(w.path(dataStem+".nii.gz"), h, func(int, []float32) error { return nil })
}

// resolved is an absolute path without links, as far as it exists.
func resolved(path string) string {
	path, _ = filepath.Abs(path)
	if plain, err := filepath.EvalSymlinks(path); err == nil || path == filepath.Dir(path) {
		return plain
	}
	return filepath.Join(resolved(filepath.Dir(path)), filepath.Base(path))
}

// melodicStats has a row a component: its percentages of the explained and of
// the total variance, and the percent signal change that one SD of its time
// course makes at its highest and at its lowest voxel.
func (w writer) melodicStats() *mat.Dense {
	explained := 0.0
	for _, c := range w.Fit.Components {
		explained += c.VarianceExplained
	}
	stats := mat.NewDense(len(w.Fit.Components), 4, nil)
	for i, c := range w.Fit.Components {
		raw := w.Fit.Maps.Column(i)
		change := func(value float32) float64 {
			voxel := slices.Index(raw, value)
			if w.Unit == nil || voxel < 0 || w.Mean[w.Space.Position(voxel)] == 0 {
				return 0
			}
			return 100 * float64(value*w.Unit[voxel]) / math.Abs(float64(w.Mean[w.Space.Position(voxel)]))
		}
		stats.SetRow(i, []float64{
			100 * c.VarianceExplained / max(explained, math.SmallestNonzeroFloat64), 100 * c.VarianceExplained,
			change(slices.Max(raw)), change(slices.Min(raw)),
		})
	}
	return stats
}
