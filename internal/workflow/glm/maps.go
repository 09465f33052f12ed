package glm

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/tfce"
	"github.com/fmrica/fmrica/mask"
)

// concludeMaps writes a test's images, and finds its clusters, a sheet at a time.
func (p *Plan) concludeMaps(ctx context.Context, out *result.Tests, found *result.Test, s *shuffler, by corrector, j *joined) error {
	voxels := j.space.Len()
	newImage := func() *mask.Matrix { return mask.NewMatrix(voxels, len(p.Networks)) }
	images := store.TestImages{Effect: newImage(), Statistic: newImage(), Enhanced: newImage(), Corrected: newImage()}
	corrected, nearest, smallest := make([]float64, voxels), 0, math.Inf(1)
	found.Shown = map[int][]float32{}
	for _, sheet := range sheetsOf([]string{measure.Maps}, len(p.Selected), voxels) {
		y, err := p.load(ctx, j, sheet)
		if err != nil {
			return err
		}
		effects, reduced := make([]float32, y.Cols()), s.fit.Reduce(y)
		s.fit.Effects(reduced, effects)
		seen := s.observe(reduced)
		values := sync.OnceValues(func() (kernel.Matrix, error) { return p.load(ctx, j, sheet) }) // y is residuals by now
		for n, segment := range sheet.segments(j, nil) {
			i := p.Selected[sheet.first+n]
			copy(images.Effect.Column(i), effects[segment.Lo:segment.Hi])
			copy(images.Statistic.Column(i), by.score(seen, segment, images.Enhanced.Column(i), corrected))
			passing := finishImages(images, i, corrected, s.fit.IsF())
			least := floats.Min(corrected)
			if least < smallest {
				nearest, smallest = i, least
			}
			if least >= result.Alpha {
				continue
			}
			if y, err = values(); err != nil {
				return err
			}
			found.Shown[i] = passing
			for _, d := range differences(out, i, passing, corrected, y, segment.Lo) {
				d.Estimate = s.fit.Estimate(d.Values)
				found.Clusters = append(found.Clusters, d)
			}
		}
	}
	found.SmallestP[measure.Maps] = smallest
	if len(found.Shown) == 0 {
		found.Shown[nearest] = slices.Clone(images.Statistic.Column(nearest))
	}
	slices.SortStableFunc(found.Clusters, func(a, b result.Finding) int {
		return cmp.Or(cmp.Compare(a.Corrected, b.Corrected), b.Voxels-a.Voxels)
	})
	for n := range found.Clusters {
		found.Clusters[n].Number = n + 1
	}
	found.Enhanced = slices.ContainsFunc(by.families, (*tfce.Graph).Enhances)
	if !found.Enhanced {
		images.Enhanced = nil
	}
	return images.Write(ctx, p.stage, out, found)
}

// finishImages stores a component's 1 − p, and F in place of its root. It returns the statistics that pass.
func finishImages(images store.TestImages, component int, corrected []float64, isF bool) (passing []float32) {
	statistics, passing := images.Statistic.Column(component), make([]float32, len(corrected))
	for row, chance := range corrected {
		if isF {
			statistics[row] *= statistics[row]
		}
		images.Corrected.Column(component)[row] = float32(1 - chance)
		if chance < result.Alpha {
			passing[row] = statistics[row]
		}
	}
	return passing
}

// differences describes the clusters of what passes in a component. y has the subjects' maps from its column first on.
func differences(out *result.Tests, component int, passing []float32, corrected []float64,
	y kernel.Matrix, first int,
) (found []result.Finding) {
	rows := out.Space.Rows()
	result.EachCluster(out.Space, out.Atlas, passing, func(c result.Cluster, positions []int32) {
		d := result.Finding{
			Measure: measure.Maps, Feature: measure.Feature{A: component, B: -1}, Cluster: &c,
			Corrected: 1, Q: math.NaN(), Values: make([]float64, y.Rows()),
		}
		members := space.Through(positions, rows)
		for _, row := range members {
			d.Corrected = min(d.Corrected, corrected[row])
		}
		for i := range d.Values {
			own := y.Row(i)[first:]
			for _, row := range members {
				d.Values[i] += float64(own[row]) / float64(len(members))
			}
		}
		found = append(found, d)
	})
	return found
}
