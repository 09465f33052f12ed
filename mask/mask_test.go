package mask_test

import (
	"errors"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/fmrica/fmrica/internal/simulate"
	"github.com/fmrica/fmrica/internal/simulate/trial"
	"github.com/fmrica/fmrica/internal/space/lattice"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

var (
	grid   = Grid(5, 4, 3)
	chosen = []int{0, 1, 7, 13, 22, 38, 41, 58}
	nan    = float32(math.NaN())
)

func volume(inside, outside float32) []float32 {
	v := slices.Repeat([]float32{outside}, grid.Voxels())
	for _, position := range chosen {
		v[position] = inside
	}
	return v
}

func positions(m *mask.Mask) (all []int) {
	for voxel := range m.Len() {
		all = append(all, m.Position(voxel))
	}
	return all
}

func load(t *testing.T, h nifti.Header, resample bool, volumes ...[]float32) (*mask.Mask, []string, error) {
	return mask.Load(WriteImage(t, filepath.Join(t.TempDir(), "mask.nii"), h, volumes...), grid, resample)
}

func TestFormsOfOneMask(t *testing.T) {
	check := func(name string, h nifti.Header, v []float32) {
		if m, warnings, err := load(t, h, false, v); err != nil || warnings != nil || !slices.Equal(positions(m), chosen) {
			t.Errorf("%s: %v %v", name, warnings, err)
		}
	}
	check("0 and 255", nifti.Header{Grid: grid, Datatype: nifti.Uint8}, volume(255, 0))
	check("NaN outside", nifti.Header{Grid: grid, Datatype: nifti.Float64}, volume(1, nan))
	check("a fourth axis", nifti.Header{Grid: grid, TimeStep: 2}, volume(1, 0))
	rounded := grid
	rounded.Sform[0][3], rounded.Sform[1][1] = -10.004, 3.0001
	check("rounding", nifti.Header{Grid: rounded}, volume(1, 0))
	for _, order := range Orders {
		for flips := range 8 {
			g, v := Restored(grid, volume(1, 0), order, [3]bool{flips&1 > 0, flips&2 > 0, flips&4 > 0})
			check("other axes", nifti.Header{Grid: g}, v)
		}
	}
}

func TestOtherGrids(t *testing.T) {
	fine := Grid(15, 12, 9)
	fine.Sform = nifti.Affine{{2. / 3, 0, 0, -10 - 2./3}, {0, 1, 0, -21}, {0, 0, 4. / 3, -30 - 4./3}}
	v := make([]float32, fine.Voxels())
	for _, position := range chosen {
		c := lattice.Coordinates(grid.Shape, position)
		v[3*c[0]+1+15*(3*c[1]+1+12*(3*c[2]+1))] = 1
	}
	_, _, err := load(t, nifti.Header{Grid: fine}, false, v)
	Mentions(t, err, "mask.nii", "15x12x9", "5x4x3", "2x3x4 mm")
	m, warnings, err := load(t, nifti.Header{Grid: fine}, true, v)
	if err != nil || !slices.Equal(positions(m), chosen) {
		t.Errorf("resampling: %v", err)
	}
	Mentions(t, warnings, "nearest neighbour")

	shifted := grid
	shifted.Sform[0][3]++
	if _, _, err := load(t, nifti.Header{Grid: shifted}, false, volume(1, 0)); !errors.Is(err, mask.ErrOtherGrid) {
		t.Errorf("half a voxel away: %v", err)
	}
}

func TestDoubtfulMasks(t *testing.T) {
	_, _, err := load(t, nifti.Header{Grid: grid}, false, volume(0, nan))
	Mentions(t, err, "mask.nii", "empty")
	_, _, err = load(t, nifti.Header{Grid: grid}, false, volume(1, 0), volume(1, 0))
	Mentions(t, err, "one volume")
	_, warnings, _ := load(t, nifti.Header{Grid: grid}, false, volume(0.9, 0.01))
	Mentions(t, warnings, "probability map")
}

func TestExtract(t *testing.T) {
	path := WriteImage(t, filepath.Join(t.TempDir(), "a.nii.gz"), nifti.Header{Grid: grid}, volume(1, 10), volume(100, 100), volume(3, 20))
	r, m := Must(nifti.Open(path)), mask.New(grid, func(p int) bool { return p < 3 })
	x, mean, err := m.Extract(t.Context(), r, []bool{true, false, true}, nil)
	OK(t, errors.Join(err, r.Close()))
	if !slices.Equal(x.Column(0), []float32{1, 1, 10}) || !slices.Equal(x.Column(1), []float32{3, 3, 20}) || !slices.Equal(mean, volume(2, 15)) {
		t.Errorf("%v %v %v", x.Column(0), x.Column(1), mean)
	}
}

func dice(a, b *mask.Mask) float64 {
	both, other := 0, positions(b)
	for _, position := range positions(a) {
		if _, ok := slices.BinarySearch(other, position); ok {
			both++
		}
	}
	return 2 * float64(both) / float64(a.Len()+b.Len())
}

func TestComputeFindsThePhantom(t *testing.T) {
	p := simulate.New(trial.Small(0))
	column, g := make([]float32, p.Voxels), p.Mask.Grid()
	p.Scanner()(0, column)
	for _, background := range []float64{0, 30, math.NaN()} {
		mean := make([]float32, g.Voxels())
		for i, v := range Random(1, len(mean), 1).RawRowView(0) {
			mean[i] = float32(background * math.Abs(v))
		}
		mean[0] = 900 // a speck
		p.Mask.Scatter(mean, column)
		if overlap := dice(Must(mask.Compute(g, mean)), p.Mask); overlap < 0.99 {
			t.Errorf("background %v: Dice %.3f", background, overlap)
		}
	}
	_, err := mask.Compute(g, make([]float32, g.Voxels()))
	Mentions(t, err, "all zeros")
}

func TestComputeOnRealRuns(t *testing.T) {
	for bold, given := range map[string]string{"auditory/bold.nii.gz": "auditory/mask.nii.gz", "haxby/run01_slice.nii.gz": "haxby/mask_slice.nii.gz"} {
		r := Must(nifti.Open(Data(t, bold)))
		h := r.Header()
		mean := Must(mask.Mean(t.Context(), h.Grid, r, slices.Repeat([]bool{true}, h.Volumes), nil))
		want, _, err := mask.Load(Data(t, given), h.Grid, false)
		OK(t, errors.Join(err, r.Close()))
		if overlap := dice(Must(mask.Compute(h.Grid, mean)), want); overlap < 0.9 {
			t.Errorf("%s: Dice %.3f", bold, overlap)
		}
	}
}

func TestSmoothMatchesBruteForce(t *testing.T) {
	const fwhm = 7.0
	m := mask.New(grid, func(p int) bool { return p%7 != 0 })
	before := Random(m.Len(), 3, 1)
	before.Set(4, 1, math.NaN())
	x := Matrix(before)
	m.Smooth(x, fwhm)
	for voxel := range m.Len() {
		var sum, weight float64
		for other := range m.Len() {
			a, b, squared := lattice.Coordinates(grid.Shape, m.Position(voxel)), lattice.Coordinates(grid.Shape, m.Position(other)), 0.0
			for axis, size := range grid.Spacing {
				squared += math.Pow(float64(a[axis]-b[axis])*size, 2)
			}
			if w := math.Pow(0.5, 4*squared/(fwhm*fwhm)); (other == 4) == (voxel == 4) { // the broken voxel stays apart
				sum, weight = sum+w*before.At(other, 2), weight+w
			}
		}
		if got := float64(x.Column(2)[voxel]); math.Abs(got-sum/weight) > 1e-4 {
			t.Fatalf("voxel %d: %v, want %v", voxel, got, sum/weight)
		}
	}
}
