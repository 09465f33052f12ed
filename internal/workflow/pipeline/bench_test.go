package pipeline

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/simulate"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// BenchmarkDecompose times files in to files out, for profiling. It takes the
// simulated default run, or the bold.nii.gz and mask.nii.gz in $FMRICA_BENCH.
func BenchmarkDecompose(b *testing.B) {
	dir, s := os.Getenv("FMRICA_BENCH"), Defaults()
	if dir == "" {
		dir = b.TempDir()
		if err := simulate.New(simulate.Defaults()).Write(b.Context(), dir, func(int, int) {}); err != nil {
			b.Fatal(err)
		}
	}
	s.NoPage = true
	in, out := Inputs{Bold: []string{filepath.Join(dir, simulate.BoldFile)}, Mask: filepath.Join(dir, simulate.MaskFile)}, b.TempDir()
	for _, s.Fit.Method = range []decomposition.Method{decomposition.L1ICA, decomposition.Infomax, decomposition.Spatiotemporal} {
		b.Run(string(s.Fit.Method), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				run, err := Inspect(b.Context(), in, s, 1<<40, logs.Watcher{})
				if err != nil {
					b.Fatal(err)
				}
				if _, err := run.Save(b.Context(), out, folder.Options{Overwrite: true}, "", nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
