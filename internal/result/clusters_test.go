package result

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// The voxels are 2 mm apart along the line.
func TestAClusterHasUpToThreeMaximaThatAreApart(t *testing.T) {
	values := []float32{9, 4, 8, 4, 7, 4, 4, 4, 4, 5, 4, 4, 4, 6, 6, 4, 4, 4, -5, -4, -4, -4, -4.5, 20}
	on := space.Whole(space.NewGrid(Grid(len(values), 1, 1)))
	atlas := &space.Atlas{Names: []string{"far"}, Regions: make([]int32, len(values))}
	atlas.Regions[13] = 1
	var found []string
	EachCluster(on, atlas, values, func(c Cluster, _ []int32) {
		for _, m := range c.Maxima {
			found = append(found, fmt.Sprint(m.Z, "@", (m.MM[0]-on.Domain.Locate(0)[0])/2, m.Region))
		}
	})
	if got := strings.Join(found, " "); got != "9@0 7@4 6@13far 20@23 -5@18 -4.5@22" {
		t.Error(got)
	}
}

func TestMaximaAgreeWithBruteForce(t *testing.T) {
	const side = 9
	on, z := space.Whole(space.NewGrid(Grid(side, side, side))), Matrix(Random(side*side*side, 3, 4))
	maps := Significant(on, z, make([]float64, 3), threshold.Rule{Kind: threshold.Sigma, Level: 0.6}, nil)
	for i, m := range maps.Each {
		values := z.Column(i)
		for _, c := range m.Clusters {
			for n, peak := range c.Maxima {
				at := lattice.Coordinates([3]int{side, side, side}, slices.Index(values, float32(peak.Z)))
				for other, v := range values {
					o := lattice.Coordinates([3]int{side, side, side}, other)
					touches := max(o[0]-at[0], at[0]-o[0], o[1]-at[1], at[1]-o[1], o[2]-at[2], at[2]-o[2]) <= 1
					if touches && float64(v)/peak.Z > 1 {
						t.Fatalf("%v is beside %v", peak, v)
					}
				}
				if n > 0 && (floats.Distance(peak.MM[:], c.Peak.MM[:], 2) < 8 || peak.Z/c.Maxima[n-1].Z > 1) {
					t.Fatal(c.Maxima)
				}
			}
		}
		if len(m.Clusters[0].Maxima) != 3 {
			t.Error(m.Clusters[0])
		}
	}
}
