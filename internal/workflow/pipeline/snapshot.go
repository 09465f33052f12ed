package pipeline

import (
	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/quality"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/mask"
)

// Snapshot is what Data has beside its matrix, its voxels and its mean. With those it can be put aside and taken up again.
type Snapshot struct {
	Unit              []float32
	Passband          *quality.Passband
	Digest, Signature string
	logs.Messages
	Timings map[string]float64
}

// Snapshot comes after Load.
func (d *Data) Snapshot() *Snapshot {
	return &Snapshot{d.Cleaned.Unit, d.passband, d.Digest, d.overview.Signature, d.Messages, d.Timings}
}

// Restore stands in for Load, for a run that is to get its own version of some maps.
func (r *Run) Restore(s *Snapshot, x *mask.Matrix, used *space.Space, mean []float32) *Data {
	r.Mask, r.Digest = used, s.Digest
	r.Messages, r.Timings = s.Messages, s.Timings
	return &Data{
		Run: r, X: x, Used: used, Cleaned: &clean.Result{Unit: s.Unit, Freedom: r.Freedom},
		overview: &space.Overview{Mean: mean, Signature: s.Signature}, passband: s.Passband,
	}
}
