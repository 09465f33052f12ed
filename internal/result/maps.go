package result

import (
	"cmp"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/format/cifti"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/mask"
)

// Maps is a z map for each component, and what a rule leaves of it.
type Maps struct {
	Rule threshold.Rule
	Each []Map
	// Fill stores map i's values in dst.
	Fill func(i int, dst []float32)
	// BackgroundSD is what each map was divided by, if it is a statistic.
	BackgroundSD []float64
	// ByChance marks the maps that were emptied, since surrogate data give as much. It is nil where that is not asked.
	ByChance []bool
	byRule   []Map // Each before that
}

// Empty leaves nothing of the maps that are no stronger than chance.
func (m *Maps) Empty(byChance []bool) {
	m.ByChance, m.byRule = byChance, slices.Clone(m.Each)
	for i, is := range byChance {
		if is {
			each := &m.Each[i]
			each.Below, each.Above, each.Voxels, each.Clusters = math.Inf(-1), math.Inf(1), 0, nil
		}
	}
}

// Emptied reports whether Empty has marked a map.
func (m *Maps) Emptied(i int) bool { return m.ByChance != nil && m.ByChance[i] }

// ByRule is what the rule alone leaves of a map. The features of artefacts are measured on that.
func (m *Maps) ByRule(i int) Map {
	if m.Emptied(i) {
		return m.byRule[i]
	}
	return m.Each[i]
}

// Map describes one z map.
type Map struct {
	threshold.Cut
	Voxels   int  // that pass
	Peak     Peak // of the largest magnitude; NaN in a map of zeros
	Clusters []Cluster
}

// ZScored returns raw maps z-scored across their voxels and cut at |z| = level.
// It works the scores out when asked, instead of holding them. atlas may be nil.
func ZScored(s *space.Space, raw *mask.Matrix, level float64, atlas *space.Atlas) *Maps {
	_, k := raw.Dims()
	mean, scale := make([]float64, k), make([]float64, k)
	parallel.Each(k, func(i int) {
		mean[i] = kernel.Total(raw.Column(i)) / float64(s.Len())
		squares := 0.0
		for _, v := range raw.Column(i) {
			d := float64(v) - mean[i]
			squares += d * d
		}
		if squares > 0 {
			scale[i] = math.Sqrt(float64(s.Len()) / squares)
		}
	})
	return applyRule(s, atlas, k, threshold.Rule{Kind: threshold.Sigma, Level: level}, func(i int, dst []float32) {
		mean, scale := mean[i], scale[i]
		for voxel, v := range raw.Column(i) {
			dst[voxel] = float32((float64(v) - mean) * scale)
		}
	})
}

// Significant returns maps of a statistic, which have been divided by their backgroundSD, with
// what a rule leaves of them.
func Significant(s *space.Space, z *mask.Matrix, backgroundSD []float64, rule threshold.Rule, atlas *space.Atlas) *Maps {
	m := applyRule(s, atlas, len(backgroundSD), rule, func(i int, dst []float32) { copy(dst, z.Column(i)) })
	m.BackgroundSD = backgroundSD
	return m
}

// Thresholded is Fill with the values that do not pass set to 0.
func (m *Maps) Thresholded(i int, dst []float32) {
	m.Fill(i, dst)
	m.Each[i].Apply(dst)
}

// applyRule applies a rule to k maps, and finds their peaks and clusters.
func applyRule(s *space.Space, atlas *space.Atlas, k int, rule threshold.Rule, fill func(int, []float32)) *Maps {
	m := &Maps{Rule: rule, Each: make([]Map, k), Fill: fill}
	workers := min(parallel.Workers(k), 4) // each needs two frames
	scratch := make([]*measurer, workers)
	parallel.For(workers, k, func(worker, i int) {
		if scratch[worker] == nil {
			scratch[worker] = newMeasurer(s, atlas)
		}
		fill(i, scratch[worker].column)
		m.Each[i] = scratch[worker].measure(rule)
	})
	return m
}

// measurer is the room in which a map is measured.
type measurer struct {
	*space.Space
	atlas         *space.Atlas
	parcels       *cifti.Axis // nil unless the positions are
	column, frame []float32   // the frame has only what passes
	set           []bool
	around        []int32
}

func newMeasurer(s *space.Space, atlas *space.Atlas) *measurer {
	m := &measurer{
		Space: s, atlas: atlas, column: make([]float32, s.Len()),
		frame: make([]float32, s.Domain.Len()), set: make([]bool, s.Domain.Len()),
	}
	if l := s.Domain.Layout(); l.Parcels {
		m.parcels = &l.Axis
	}
	return m
}
func (s *measurer) measure(rule threshold.Rule) Map {
	m := Map{Cut: rule.Decide(s.column), Peak: Peak{math.NaN(), [3]float64{math.NaN(), math.NaN(), math.NaN()}}}
	var sides [2][]int32 // the positions that pass, positive and negative
	top, largest := 0, uint32(0)
	for voxel, v := range s.column {
		bits := math.Float32bits(v)
		if bits<<1 > largest {
			top, largest = voxel, bits<<1
		}
		if m.Passes(v) {
			position := s.Position(voxel)
			s.frame[position], sides[bits>>31] = v, append(sides[bits>>31], int32(position))
		}
	}
	if largest > 0 {
		m.Peak = Peak{float64(s.column[top]), s.Domain.Locate(s.Position(top))}
	}
	m.Voxels, m.Clusters = len(sides[0])+len(sides[1]), append(s.clusters(sides[0]), s.clusters(sides[1])...)
	for _, position := range append(sides[0], sides[1]...) {
		s.frame[position] = 0
	}
	slices.SortStableFunc(m.Clusters, func(a, b Cluster) int {
		return cmp.Or(b.Voxels-a.Voxels, cmp.Compare(math.Abs(b.Peak.Z), math.Abs(a.Peak.Z)))
	})
	return m
}

// Scatter is the share of the voxels that pass that are in clusters of fewer than five, or NaN if
// not all have clusters.
func (m Map) Scatter() float64 {
	const tiny = 5
	var scattered, all float64
	for _, c := range m.Clusters {
		all += float64(c.Voxels)
		if 0 < c.Points && c.Points < tiny { // a table's region has none
			scattered += float64(c.Voxels)
		}
	}
	if all < float64(m.Voxels) {
		return math.NaN()
	}
	return scattered / all
}
