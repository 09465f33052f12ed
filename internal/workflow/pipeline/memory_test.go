package pipeline_test

import (
	"path/filepath"
	"testing"

	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/nifti"
)

// What must be in memory at once is worked out here: the data, and two matrices of maps.
func TestTheMemoryEstimateCoversWhatIsHeld(t *testing.T) {
	const voxels, volumes, k = 2_000_000, 400, 50
	frames := make([][]float32, volumes)
	path := WriteImage(t, filepath.Join(t.TempDir(), "a.nii"), nifti.Header{Grid: Grid(4, 4, 4), TimeStep: 2}, frames...)
	for restarts, held := range map[int]float64{1: 4 * voxels * (volumes + 2*k), 3: 4 * voxels * (1.5*volumes + 4*k)} {
		s := pipeline.Defaults()
		s.Components, s.Fit.Restarts = k, restarts
		if got := float64(Must(pipeline.Inspect(t.Context(), pipeline.Inputs{Bold: []string{path}}, s, 1<<40, logs.Watcher{})).MemoryFor(voxels)); got < held || got > 1.4*held {
			t.Errorf("%d restarts: %.3g bytes are estimated, and %.3g are held", restarts, got, held)
		}
	}
}
