package result

import (
	"bytes"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

// writeMelodic adds the files of a MELODIC folder.
func (w writer) writeMelodic() error {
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
	if err != nil || w.Group != nil {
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
	courses := r.Fit.TimeCourses
	k, n := courses.Dims()
	padded := make([]float64, n+n%2)
	fft, out := fourier.NewFFT(len(padded)), mat.NewDense(k, len(padded)/2, nil)
	for i := range k {
		copy(padded, courses.RawRowView(i))
		for f, c := range fft.Coefficients(nil, padded)[1:] {
			out.Set(i, f, cmplx.Abs(c)*cmplx.Abs(c))
		}
	}
	return out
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
