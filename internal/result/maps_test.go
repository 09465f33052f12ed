package result

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
)

func TestZScoresAreGonums(t *testing.T) {
	raw := Random(20, 2, 3)
	raw.Apply(func(_, j int, v float64) float64 { return 7*float64(j+1)*v + 5 }, raw)
	maps := ZScored(space.Whole(space.NewGrid(Grid(5, 2, 2))), Matrix(raw), 1, nil)
	whole, cut := make([]float32, 20), make([]float32, 20)
	for i := range 2 {
		maps.Fill(i, whole)
		maps.Thresholded(i, cut)
		mean, sd := stat.PopMeanStdDev(mat.Col(nil, i, raw), nil)
		for voxel, got := range whole {
			want := stat.StdScore(raw.At(voxel, i), mean, sd)
			if !(math.Abs(float64(got)-want) < 1e-5) || (cut[voxel] == got) != (math.Abs(want) > 1) {
				t.Errorf("map %d, voxel %d: %v, cut to %v, want %v", i, voxel, got, cut[voxel], want)
			}
		}
	}
}

func TestAFlatMapHasZScoresOfZero(t *testing.T) {
	z := []float32{1, 1}
	ZScored(space.Whole(space.NewGrid(Grid(2, 1, 1))), mask.NewMatrix(2, 1), 3, nil).Fill(0, z)
	if fmt.Sprint(z) != "[0 0]" {
		t.Error(z)
	}
}

// alongALine has one map of a row of voxels, cut at 3.
func alongALine(values ...float32) (*space.Space, *Maps) {
	on, z := space.Whole(space.NewGrid(Grid(len(values), 1, 1))), mask.NewMatrix(len(values), 1)
	copy(z.Column(0), values)
	return on, Significant(on, z, []float64{1}, threshold.Rule{Kind: threshold.Sigma, Level: 3}, nil)
}

func TestClustersHaveOneSignAndComeLargestFirst(t *testing.T) {
	_, maps := alongALine(4, 0, 4, 6, 6, 5, 4, -7, -9, 2, 9, 0, -4, -5)
	m := maps.Each[0]
	got := fmt.Sprint(m.Voxels, " ", m.Peak.Z, " at ", m.Peak.MM[0], ";")
	for _, c := range m.Clusters {
		got += fmt.Sprint(" ", c.Voxels, " with ", c.Peak.Z, " at ", c.Peak.MM[0], ",")
	}
	if want := "11 -9 at 6; 5 with 6 at -4, 2 with -9 at 6, 2 with -5 at 16, 1 with 9 at 10, 1 with 4 at -10,"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if m.Scatter() != 6.0/11 {
		t.Error(m.Scatter())
	}
	if m.Clusters = m.Clusters[1:]; !math.IsNaN(m.Scatter()) {
		t.Error("voxels outside clusters give", m.Scatter())
	}
}

func TestAnEmptiedMapKeepsWhatTheRuleLeft(t *testing.T) {
	_, maps := alongALine(0, 5, -4)
	maps.Empty([]bool{true})
	cut := []float32{1, 1, 1}
	maps.Thresholded(0, cut)
	if got := fmt.Sprint(cut, maps.Each[0].Voxels, maps.Each[0].Clusters, maps.ByRule(0).Voxels); got != "[0 0 0] 0 [] 2" {
		t.Error(got)
	}
	if _, zero := alongALine(0, 0); !math.IsNaN(zero.Each[0].Peak.Z) || zero.Emptied(0) {
		t.Error(zero.Each)
	}
}

func TestEachClusterGivesItsPeakFirst(t *testing.T) {
	values := []float32{0, 1, 2, -1, 0, 3}
	on, _ := alongALine(values...)
	got := ""
	EachCluster(on, nil, values, func(c Cluster, members []int32) { got += fmt.Sprint(c.Peak.Z, members, " ") })
	if got != "2 [2 1] 3 [5] -1 [3] " {
		t.Error(got)
	}
}
