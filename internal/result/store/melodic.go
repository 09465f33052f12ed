package store

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/nifti"
)

// melodic writes the files of a MELODIC folder.
type melodic struct {
	writer
	courses    *mat.Dense // components × volumes
	unit       []float32  // see Run; nil for a group
	linkable   string     // to link to, or empty
	forViewers bool
}

func (w melodic) write() error {
	if err := os.Mkdir(w.path("stats"), 0o777); err != nil {
		return err
	}
	m, files := w.Z, zFiles
	if w.Settings.MelodicMaps == result.MelodicStat && w.Stat != nil {
		m, files = w.Stat, statFiles
	}
	err := parallel.Try(w.ctx, w.Len()+1, func(i int) error {
		if i == 0 {
			return w.writeWhole(m, files, "melodic_IC")
		}
		return w.Space.Write(w.ctx, w.path("stats"), cutImage(m, files, fmt.Sprint("thresh_zstat", i), nil),
			func(_ int, dst []float32) { m.Thresholded(i-1, dst) })
	})
	if err != nil {
		return err
	}
	err = errors.Join(
		w.writeData(w.to.Target()),
		writeMatrix(w.path("melodic_mix"), w.courses.T()),
		writeMatrix(w.path("melodic_FTmix"), result.PowerSpectra(w.courses).T()),
		writeMatrix(w.path("melodic_ICstats"), w.melodicStats()))
	if err != nil || !w.forViewers {
		return err
	}
	return w.writeViewerFolder()
}

// writeMatrix writes numbers as FSL does, without a header.
func writeMatrix(path string, m mat.Matrix) error {
	var text bytes.Buffer
	rows, cols := m.Dims()
	for i := range rows {
		for j := range cols {
			text.WriteString(table.Format(m.At(i, j)) + "  ")
		}
		text.WriteByte('\n')
	}
	return os.WriteFile(path, text.Bytes(), 0o666)
}

// ViewerFolder is a MELODIC folder within a result whose own name does not end in .ica.
// fslpy looks for the run, and so for the TR, only in one that does.
const ViewerFolder = "melodic.ica"

// writeViewerFolder links to the result's own files. Where no link can be made, there is no such folder.
func (w melodic) writeViewerFolder() error {
	if err := os.Mkdir(w.path(ViewerFolder), 0o777); err != nil {
		return err
	}
	domain := w.Space.Domain
	names := []string{"melodic_mix", "melodic_FTmix", "melodic_ICstats"}
	for _, stem := range []string{"melodic_IC", meanStem, maskStem} {
		names = append(names, domain.File(stem, false))
	}
	for _, name := range []string{dataStem + ".nii", dataStem + ".nii.gz"} {
		if _, err := os.Lstat(w.path(name)); err == nil {
			names = append(names, name)
		}
	}
	if w.Verdicts != nil && !isUsers(w.to.Target(), ViewerFolder+"/"+result.LabelsFile) {
		names = append(names, result.LabelsFile) // FSLeyes saves through the link
	}
	for _, name := range names {
		if os.Symlink(filepath.Join("..", name), filepath.Join(w.path(ViewerFolder), name)) != nil {
			return os.RemoveAll(w.path(ViewerFolder))
		}
	}
	return nil
}

// isUsers reports whether a folder has a file of that name which is no part of a result there.
func isUsers(dir, name string) bool {
	if _, err := os.Lstat(filepath.Join(dir, name)); err != nil {
		return false
	}
	s, err := ReadSummary(dir)
	return err != nil || !slices.Contains(s.Files, name)
}

// joinInTime puts runs' time courses one after another, as MELODIC's own temporal concatenation has them.
func joinInTime(runs []*mat.Dense) *mat.Dense {
	k, _ := runs[0].Dims()
	var values []float64
	for i := range k {
		for _, courses := range runs {
			values = append(values, courses.RawRowView(i)...)
		}
	}
	return mat.NewDense(k, len(values)/k, values)
}

// stage2Stem begins the name of an image that has each member's map of a component.
const stage2Stem = "dr_stage2_ic"

// dualRegressionFiles returns the tasks that write what FSL's dual_regression does: each run's
// time courses, and for each component an image with every run's map, in the order of runs.tsv.
func (w writer) dualRegressionFiles() (tasks []func() error) {
	g := w.group
	var ids []string
	for n, m := range g.Members {
		ids = append(ids, m.ID)
		tasks = append(tasks, func() error {
			var unscaled mat.Dense // FSLNets takes amplitudes from these
			unscaled.Mul(g.Courses[n].T(), mat.NewDiagDense(g.Len(), g.Amplitudes[n]))
			return writeMatrix(w.path(fmt.Sprintf("dr_stage1_subject%05d.txt", n)), &unscaled)
		})
	}
	for i := range g.Len() {
		image := space.Image{Stem: fmt.Sprintf("%s%04d", stage2Stem, i),
			Description: "each run's map of " + result.Name(i), Names: ids}
		tasks = append(tasks, func() error {
			var unread error
			err := g.Space.Write(w.ctx, w.dir, image, func(member int, dst []float32) {
				if unread == nil {
					unread = g.OwnMap(member, i, dst)
				}
			})
			return errors.Join(unread, err)
		})
	}
	return tasks
}

// dataStem is the image from whose header FSLeyes takes a MELODIC folder's TR.
const dataStem = "filtered_func_data"

// writeData links to the run. If there is none to link to, or no link can be made,
// an image of one voxel carries the TR. A user's own file of that name stays.
func (w melodic) writeData(earlier string) error {
	if !strings.HasSuffix(w.Space.Domain.File("", false), ".nii.gz") || w.TR == 0 {
		return nil
	}
	if isUsers(earlier, dataStem+".nii") || isUsers(earlier, dataStem+".nii.gz") {
		return nil
	}
	if run := w.linkable; run != "" && w.Source != nil {
		target, err := filepath.Rel(inputs.Resolved(w.Source.Folder), inputs.Resolved(run))
		if err == nil {
			err = os.Symlink(target, w.path(dataStem+run[strings.LastIndex(run, ".nii"):]))
		}
		if err == nil {
			return nil
		}
	}
	h := nifti.Header{
		Grid: nifti.Grid{Shape: [3]int{1, 1, 1}, Spacing: [3]float64{1, 1, 1}, Qfac: 1}, Volumes: w.Volumes,
		TimeStep: w.TR, TimeUnit: "s", Datatype: nifti.Uint8,
		Description: "fmrica: no data, only the TR for FSLeyes",
	}
	return nifti.Write(w.path(dataStem+".nii.gz"), h, func(int, []float32) error { return nil })
}

// melodicStats has a row a component: its percentages of the explained and of
// the total variance, and the percent signal change that one SD of its time
// course makes at its highest and at its lowest voxel.
func (w melodic) melodicStats() *mat.Dense {
	explained := 0.0
	for _, c := range w.Fit.Components {
		explained += c.VarianceExplained
	}
	stats := mat.NewDense(len(w.Fit.Components), 4, nil)
	for i, c := range w.Fit.Components {
		raw := w.Fit.Maps.Column(i)
		change := func(value float32) float64 {
			voxel := slices.Index(raw, value)
			if w.unit == nil || voxel < 0 || w.Mean[w.Space.Position(voxel)] == 0 {
				return 0
			}
			return 100 * float64(value*w.unit[voxel]) / math.Abs(float64(w.Mean[w.Space.Position(voxel)]))
		}
		stats.SetRow(i, []float64{
			100 * c.VarianceExplained / max(explained, math.SmallestNonzeroFloat64), 100 * c.VarianceExplained,
			change(slices.Max(raw)), change(slices.Min(raw)),
		})
	}
	return stats
}
