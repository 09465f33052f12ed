package report

import (
	"bytes"
	"context"
	"math"
	"math/cmplx"
	"os"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/table"
)

func (w *writer) writeMelodic(ctx context.Context) error {
	for name, m := range map[string]mat.Matrix{
		"melodic_mix": w.Result.TimeCourses.T(), "melodic_FTmix": power(w.Result.TimeCourses).T(), "melodic_ICstats": w.melodicStats(),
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
	return w.maps.WriteMelodic(ctx, w.dir)
}

// power returns each row's squared Fourier magnitudes without the zero
// frequency. A row of odd length is padded with one 0.
func power(courses *mat.Dense) *mat.Dense {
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
func (w *writer) melodicStats() *mat.Dense {
	explained := 0.0
	for _, c := range w.Result.Components {
		explained += c.VarianceExplained
	}
	stats := mat.NewDense(len(w.Result.Components), 4, nil)
	for i, c := range w.Result.Components {
		raw := w.Result.Maps.Column(i)
		change := func(value float32) float64 {
			voxel := slices.Index(raw, value)
			if w.Unit == nil || voxel < 0 || w.Mean[w.Mask.Position(voxel)] == 0 {
				return 0
			}
			return 100 * float64(value*w.Unit[voxel]) / math.Abs(float64(w.Mean[w.Mask.Position(voxel)]))
		}
		stats.SetRow(i, []float64{
			100 * c.VarianceExplained / max(explained, math.SmallestNonzeroFloat64), 100 * c.VarianceExplained,
			change(slices.Max(raw)), change(slices.Min(raw)),
		})
	}
	return stats
}
