package report

import (
	"maps"
	"time"

	"github.com/fmrica/fmrica/internal/summary"
	"github.com/fmrica/fmrica/internal/zmap"
)

func (w *writer) summary(writing time.Duration) *summary.Run {
	r := w.Result
	s := &summary.Run{
		Common: summary.NewCommon(w.Command, w.Inputs, w.Settings, w.Warnings),
		Voxels: w.Mask.Len(), Volumes: r.TimeCourses.RawMatrix().Cols, Components: len(r.Components), TR: w.TR,
		Converged: len(zmap.Stalled(r.Components)) == 0,
		Metrics: map[string]float64{
			"sparsity": r.Sparsity, "mak": r.MAK, "rmse": r.RMSE,
			"cost": r.Cost, "negentropy": r.Negentropy, "penalty": r.Penalty,
		},
		Best: map[string]summary.Best{},
	}
	for _, c := range w.Correlations {
		i := c.Best()[0]
		s.Best[c.Condition] = summary.Best{Component: zmap.Name(i), R: c.R[i], P: &c.P[i]}
	}
	maps.Copy(s.Timings, w.Timings)
	s.Timings["write"] = writing.Seconds()
	return s
}
