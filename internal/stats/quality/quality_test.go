package quality

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/fmrica/fmrica/internal/testkit"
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
