package pipeline_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/nifti"
)

// FuzzDecompose takes damaged images all the way to a report, which must
// succeed or fail with the file's name.
func FuzzDecompose(f *testing.F) {
	var volumes [][]float32
	for values := range slices.Chunk(Random(6, 12, 1).RawMatrix().Data, 12) {
		volume := make([]float32, 12)
		for i, v := range values {
			volume[i] = float32(100 + 9*v)
		}
		volumes = append(volumes, volume)
	}
	for _, format := range []nifti.Format{nifti.NIfTI1, nifti.NIfTI2} {
		h := nifti.Header{Grid: Grid(3, 2, 2), TimeStep: 2}
		h.Format = format
		f.Add(Must(os.ReadFile(WriteImage(f, filepath.Join(f.TempDir(), "a.nii"), h, volumes...))), uint8(0))
	}
	dir := f.TempDir()
	events := File(f, dir, "a.tsv", "onset duration\n0 3\n")
	f.Fuzz(func(t *testing.T, raw []byte, options uint8) {
		s := pipeline.Defaults()
		s.Smooth, s.Components, s.Melodic = float64(options&1*5), -int(options>>1&1), options&4 > 0
		methods := decomposition.Methods()
		s.Fit.Method, s.Fit.Restarts = methods[int(options>>4)%len(methods)], 1+int(options>>3&1)
		run, err := pipeline.Inspect(t.Context(), pipeline.Inputs{Bold: []string{File(t, dir, "a.nii", raw)}, Designs: []string{events}}, s, 1<<28, logs.Watcher{})
		if err == nil {
			_, err = run.Save(t.Context(), filepath.Join(dir, "out"), folder.Options{Overwrite: true}, "", nil)
		}
		if err != nil {
			Mentions(t, err, filepath.Join(dir, "a."))
		}
	})
}
