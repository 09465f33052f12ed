package stats

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
)

func rowsOf(m *mat.Dense) (rows [][]float64) {
	for i := range m.RawMatrix().Rows {
		rows = append(rows, m.RawRowView(i))
	}
	return rows
}

// inBand is noise of only the cosines from one k to another.
func inBand(series, volumes, from, to int) *mat.Dense {
	cosines := mat.NewDense(to-from, volumes, nil)
	cosines.Apply(func(k, t int, _ float64) float64 {
		return math.Cos(math.Pi * float64(k+from) * (float64(t) + 0.5) / float64(volumes))
	}, cosines)
	var x mat.Dense
	x.Mul(Random(series, to-from, 1), cosines)
	return &x
}

func TestAPassbandIsFoundWhereThereIsOne(t *testing.T) {
	band := FindPassband(rowsOf(inBand(300, 200, 8, 80)))
	if band == nil || math.Abs(band.Low-0.02) > 0.01 || math.Abs(band.High-0.2) > 0.02 {
		t.Errorf("want 0.02 to 0.2, got %+v", band)
	}
	slow := rowsOf(Random(300, 200, 2))
	for _, series := range slow {
		for i := 1; i < len(series); i++ {
			series[i] += 0.8 * series[i-1]
		}
	}
	for name, series := range map[string][][]float64{"white": rowsOf(Random(300, 200, 2)), "slow": slow} {
		if band := FindPassband(series); band != nil {
			t.Errorf("%s noise has the band %+v", name, band)
		}
	}
}

func TestAJoinIsAStepButASpikeOrADriftIsNot(t *testing.T) {
	levels := Random(200, 1, 2)
	for name, c := range map[string]struct {
		added func(volume int) float64
		want  int
	}{
		"join":  {func(volume int) float64 { return 8 * float64(volume/70) }, 70},
		"spike": {func(volume int) float64 { return map[int]float64{70: 20}[volume] }, 0},
		"drift": {func(volume int) float64 { return 0.2 * float64(volume) }, 0},
	} {
		x := Random(200, 130, 1)
		x.Apply(func(voxel, volume int, v float64) float64 { return v + levels.At(voxel, 0)*c.added(volume) }, x)
		if got := FindStep(rowsOf(x)); got != c.want {
			t.Errorf("%s: %d", name, got)
		}
	}
}

func TestAWideNetworkDoesNotRaiseItsOwnBackground(t *testing.T) {
	x := Random(20000, 1, 1)
	x.Apply(func(voxel, _ int, v float64) float64 { return 0.3 + 0.1*v + map[int]float64{0: 1}[voxel%10] }, x)
	maps := Matrix(x)
	if sd := AgainstBackground(maps)[0]; math.Abs(sd-0.1) > 0.01 || maps.Column(0)[0] < 6 {
		t.Errorf("the background's SD is %v, and the network at %v", sd, maps.Column(0)[0])
	}
}

func TestHalvesAreMatchedWhateverTheirOrderAndSign(t *testing.T) {
	whole, second := Random(5000, 3, 1), Random(5000, 3, 2)
	second.SetCol(0, mat.Col(nil, 2, whole))
	second.SetCol(1, floats.SubTo(make([]float64, 5000), mat.Col(nil, 1, second), mat.Col(nil, 0, whole)))
	got := Reproducibility(Matrix(whole), [][2]*mask.Matrix{{Matrix(whole), Matrix(second)}})
	if !slices.EqualFunc(got, []float64{math.Sqrt(0.5), 0, 1}, func(a, b float64) bool { return math.Abs(a-b) < 0.04 }) {
		t.Error(got)
	}
}

func TestReproducibilityIsTheMeanOfTheWeakestLink(t *testing.T) {
	whole := Random(100_000, 3, 1)
	mixed := func(weights ...float64) *mask.Matrix {
		var m mat.Dense
		m.Mul(whole, mat.NewDense(3, 1, weights))
		return Matrix(&m)
	}
	// Both halves of the first split keep two maps in one. The third is like neither, however alike those are.
	got := Reproducibility(Matrix(whole), [][2]*mask.Matrix{
		{mixed(1, 1, 0), mixed(1, 1, 0)}, {mixed(1, 0, 0), mixed(3, 0, 4)}, {mixed(3, 4, 0), mixed(3, 0, 4)},
	})
	want := []float64{(math.Sqrt(0.5) + 0.6 + 0.36) / 3, math.Sqrt(0.5) / 3, 0}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 0.02 }) {
		t.Error(got, want)
	}
}

func TestRadixSort(t *testing.T) {
	values := append(Matrix(Random(3000, 1, 1)).Column(0), 0, 1e30, -1e-40, float32(math.Inf(-1)))
	if !slices.Equal(radixSorted(values), slices.Sorted(slices.Values(values))) {
		t.Error("not sorted")
	}
}
