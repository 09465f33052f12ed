package surrogate

import (
	"math"
	"math/cmplx"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestASurrogateKeepsEachSpectrumAndNothingShared(t *testing.T) {
	const voxels = 1100 // which are several blocks
	segments := []nuisance.Segment{{Length: 40}, {Start: 40, Length: 37}, {Start: 77, Length: 40}}
	shared, data := Random(1, 77, 1), Random(voxels, 117, 2)
	data.Apply(func(_, volume int, v float64) float64 { return 1 + v/100 + shared.At(0, volume%77) }, data)
	surrogate := Dense(New(Matrix(data), segments, 3))
	for _, s := range segments {
		fft, sums := fourier.NewFFT(s.Length), make([]complex128, s.Length/2+1)
		for voxel := range voxels {
			want := fft.Coefficients(nil, data.RawRowView(voxel)[s.Start:][:s.Length])
			for f, got := range fft.Coefficients(nil, surrogate.RawRowView(voxel)[s.Start:][:s.Length]) {
				if !(math.Abs(cmplx.Abs(got)-cmplx.Abs(want[f])) <= 1e-3) {
					t.Fatalf("voxel %d, frequency %d of %d: %v, want the size of %v", voxel, f, s.Length, got, want[f])
				}
				sums[f] += got / want[f] / voxels
			}
		}
		for f, meanTurn := range sums { // the mean stays
			if f == 0 && cmplx.Abs(meanTurn-1) > 1e-4 || f > 0 && cmplx.Abs(meanTurn) > 0.1 {
				t.Errorf("frequency %d of %d is turned by %v on average", f, s.Length, meanTurn)
			}
		}
	}
	// No block of voxels, and no segment, repeats another's phases.
	for _, other := range [][]float64{surrogate.RawRowView(512)[:40], surrogate.RawRowView(0)[77:]} {
		if r := stat.Correlation(surrogate.RawRowView(0)[:40], other, nil); r > 0.8 {
			t.Error(r)
		}
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	again := func(seed uint64) bool { return mat.Equal(surrogate, Dense(New(Matrix(data), segments, seed))) }
	if !again(3) || again(4) {
		t.Error("a copy does not go by its seed alone")
	}
}

func TestEitherMeasureIsEvidence(t *testing.T) {
	var null []Strength
	for n := range 100 {
		null = append(null, Strength{Peak: float64(n * 37 % 100), Variance: float64(100-n) / 1000})
	}
	level := ChanceLevel(null)
	if level != (Strength{97, 0.098}) {
		t.Error(level)
	}
	for s, want := range map[Strength]bool{{97, 0.098}: false, {97.1, 0}: true, {0, 0.0981}: true, {0, 0}: false} {
		if s.Exceeds(level) != want {
			t.Error(s)
		}
	}
}
