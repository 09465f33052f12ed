package denoise

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

const volumes, voxels = 40, 24

func writeRun(t *testing.T, path string, x mat.Matrix) string {
	m, frames := Matrix(x), make([][]float32, volumes)
	for i := range frames {
		frames[i] = m.Column(i)
	}
	return WriteImage(t, path, nifti.Header{Grid: Grid(2, 3, 4), TimeStep: 2}, frames...)
}

// fitted is the removal of the first of some time courses, after its first pass.
func fitted(t *testing.T, path string, courses *mat.Dense) *Removal {
	return fittedWith(t, path, courses, Nuisance{})
}

func fittedWith(t *testing.T, path string, courses *mat.Dense, n Nuisance) *Removal {
	for j := 0; n.Confounds != nil && j < n.Confounds.RawMatrix().Cols; j++ {
		n.ConfoundNames = append(n.ConfoundNames, fmt.Sprint(j))
	}
	found := &result.Run{}
	found.Fit, found.Volumes, found.TR = &decomposition.Result{TimeCourses: courses}, volumes, 2
	r := Must(NewRemoval(found, Must(space.Open([]string{path})), slices.Repeat([]bool{true}, volumes), Model{Nuisance: n, Noise: []int{0}}))
	Must(r.Fit(t.Context(), func(int, int) {}))
	return r
}

func TestCensoredVolumesTakeNoPartInTheFit(t *testing.T) {
	dir, maps, courses := t.TempDir(), Random(voxels, 2, 1), Random(2, volumes, 2)
	censored := []int{0, 9, 10, 39}
	for i := range 2 {
		row, sum := courses.RawRowView(i), 0.0
		for _, volume := range censored {
			row[volume] = 0
		}
		for _, v := range row {
			sum += v
		}
		row[5] -= sum
	}
	var x mat.Dense
	x.Mul(maps, courses)
	for _, volume := range censored {
		x.SetCol(volume, slices.Repeat([]float64{500}, voxels))
	}
	r := fitted(t, writeRun(t, dir+"/run.nii", &x), courses)
	OK(t, r.Write(t.Context(), dir, OutputsOf("clean.nii"), func(int, int) {}))
	_, got := Image(t, filepath.Join(dir, "clean.nii"))
	for volume := range volumes {
		want := maps.At(3, 1) * courses.At(1, volume)
		if slices.Contains(censored, volume) {
			want = 500
		}
		if math.Abs(float64(got[volume][3])-want) > 1e-4 {
			t.Errorf("volume %d: %v, want %v", volume, got[volume][3], want)
		}
	}
}

func TestARunThatIsReplacedBetweenThePassesIsNoticed(t *testing.T) {
	dir, x := t.TempDir(), Random(voxels, volumes, 1)
	r := fitted(t, writeRun(t, dir+"/run.nii", x), Random(2, volumes, 2))
	writeRun(t, dir+"/run.nii", Random(voxels, volumes, 3))
	if err := r.Write(t.Context(), dir, OutputsOf("clean.nii"), func(int, int) {}); !errors.Is(err, space.ErrChanged) {
		t.Error(err)
	}
}

func TestABandKeepsItsCosines(t *testing.T) {
	for text, want := range map[string][2]int{"0.01:0.1": {4, 41}, "0.011:": {5, 100}, ":0.099": {1, 40}} {
		if from, to := Must(ParseBand(text)).cosines(100, 2); [2]int{max(from, 1), to} != want {
			t.Errorf("%s: from %d to %d", text, from, to)
		}
	}
	for _, text := range []string{"0.1", "0.1:0.01", "-1:2", "a:b", "nan:"} {
		if _, err := ParseBand(text); err == nil {
			t.Errorf("%q was taken", text)
		}
	}
}

// Confounds and a band each have a way of their own, and so has a band that keeps fewer cosines than it removes.
func TestCensoredVolumesBecomeTheMeanOnceAnythingElseIsRemoved(t *testing.T) {
	censored := []int{0, 9, 10, 39}
	for name, nuisance := range map[string]Nuisance{
		"confounds": {Confounds: Random(volumes, 2, 4)}, "a wide band": {Band: Band{Low: 0.02}}, "a narrow one": {Band: Band{0.02, 0.12}},
	} {
		var outputs [][][]float32
		x, courses := Random(voxels, volumes, 1), Random(2, volumes, 2)
		x.Apply(func(_, _ int, v float64) float64 { return 100 + v }, x)
		for _, spike := range []float64{500, -900} {
			for _, volume := range censored {
				courses.SetCol(volume, []float64{0, 0})
				x.SetCol(volume, slices.Repeat([]float64{spike}, voxels))
			}
			dir := t.TempDir()
			r := fittedWith(t, writeRun(t, dir+"/run.nii", x), courses, nuisance)
			OK(t, r.Write(t.Context(), dir, OutputsOf("clean.nii"), func(int, int) {}))
			_, got := Image(t, filepath.Join(dir, "clean.nii"))
			outputs = append(outputs, got)
			if !slices.Equal(r.Censored(), censored) {
				t.Errorf("%s: %v are censored", name, r.Censored())
			}
		}
		mean := (floats.Sum(x.RawRowView(3)) + 900*4) / (volumes - 4)
		for volume := range volumes {
			got, other := float64(outputs[0][volume][3]), float64(outputs[1][volume][3])
			if isMean := math.Abs(got-mean) < 1e-4; isMean != slices.Contains(censored, volume) || got != other {
				t.Errorf("%s: volume %d is %v, and %v after other spikes; the mean is %v", name, volume, got, other, mean)
			}
		}
	}
}
