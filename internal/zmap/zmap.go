// Package zmap z-scores and thresholds maps, finds their peaks and clusters,
// and writes them as NIfTI.
package zmap

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/kernel"
	"github.com/fmrica/fmrica/internal/lattice"
	"github.com/fmrica/fmrica/internal/parallel"
	"github.com/fmrica/fmrica/mask"
)

// Name is what tables call component i, counted from 0.
func Name(i int) string { return fmt.Sprintf("ic%02d", i+1) }

// Names names k components.
func Names(k int) []string {
	names := make([]string, k)
	for i := range names {
		names[i] = Name(i)
	}
	return names
}

// Maps gives the z-scores of raw maps, which it works out when asked instead of holding them.
type Maps struct {
	Mask      *mask.Mask
	Raw       *mask.Matrix
	Threshold float64
	Each      []Map
}

// Map describes one z map.
type Map struct {
	mean, scale float64

	Voxels   int  // past the threshold
	Peak     Peak // of the largest magnitude; NaN in a constant map
	Clusters []Cluster
}

// Peak is a voxel's z-score and its place in millimetres.
type Peak struct {
	Z  float64
	MM [3]float64
}

// Cluster is voxels past the threshold, of one sign, that touch by faces, edges or corners.
type Cluster struct {
	Voxels int
	Volume float64 // mm³
	Peak   Peak
}

// New measures raw, which has a row for each voxel of m.
func New(m *mask.Mask, raw *mask.Matrix, threshold float64) *Maps {
	_, k := raw.Dims()
	z := &Maps{Mask: m, Raw: raw, Threshold: threshold, Each: make([]Map, k)}
	workers := min(parallel.Workers(k), 4) // each needs two volumes
	scratch := make([]*measurer, workers)
	parallel.For(workers, k, func(worker, i int) {
		if scratch[worker] == nil {
			scratch[worker] = &measurer{z, make([]float32, m.Len()), make([]float32, m.Grid().Voxels()), make([]bool, m.Grid().Voxels())}
		}
		scratch[worker].measure(i)
	})
	return z
}

// Z stores map i's z-scores in dst.
func (z *Maps) Z(i int, dst []float32) {
	mean, scale := z.Each[i].mean, z.Each[i].scale
	for voxel, v := range z.Raw.Column(i) {
		dst[voxel] = float32((float64(v) - mean) * scale)
	}
}

// Thresholded is Z with the values that do not pass the threshold set to 0.
func (z *Maps) Thresholded(i int, dst []float32) {
	z.Z(i, dst)
	for voxel, v := range dst {
		if !z.passes(v) {
			dst[voxel] = 0
		}
	}
}

func (z *Maps) passes(v float32) bool { return math.Abs(float64(v)) > z.Threshold }

// Stalled names the components that did not converge.
func Stalled(components []decomposition.Component) []string {
	var names []string
	for i, c := range components {
		if !c.Converged {
			names = append(names, Name(i))
		}
	}
	return names
}

// Doubts warns of components that did not converge and of maps in which nothing passes the threshold.
func (z *Maps) Doubts(components []decomposition.Component) []string {
	var warnings, empty []string
	if stalled := Stalled(components); stalled != nil {
		warnings = append(warnings, strings.Join(stalled, ", ")+" did not converge; try another --seed, or fewer components")
	}
	for i, m := range z.Each {
		if m.Voxels == 0 {
			empty = append(empty, Name(i))
		}
	}
	if empty != nil {
		warnings = append(warnings, fmt.Sprintf("the thresholded map of %s is empty: no voxel has |z| > %g; see %s, or lower --threshold",
			strings.Join(empty, ", "), z.Threshold, zFile))
	}
	return warnings
}

// measurer is the space in which maps are measured.
type measurer struct {
	*Maps
	column, volume []float32
	set            []bool
}

func (s *measurer) measure(i int) {
	m, raw := &s.Each[i], s.Raw.Column(i)
	m.mean = kernel.Total(raw) / float64(len(raw))
	squares := 0.0
	for _, v := range raw {
		d := float64(v) - m.mean
		squares += d * d
	}
	if squares == 0 {
		m.Peak = Peak{math.NaN(), [3]float64{math.NaN(), math.NaN(), math.NaN()}}
		return
	}
	m.scale = math.Sqrt(float64(len(raw)) / squares)

	s.Z(i, s.column)
	var sides [2][]int32 // the positions that pass, positive and negative
	top, largest := 0, 0.0
	for voxel, v := range s.column {
		if size := math.Abs(float64(v)); size > largest {
			top, largest = voxel, size
		}
		if s.passes(v) {
			position, side := s.Mask.Position(voxel), math.Float32bits(v)>>31
			s.volume[position], sides[side] = v, append(sides[side], int32(position))
		}
	}
	m.Peak, m.Voxels = s.peak(s.Mask.Position(top), s.column[top]), len(sides[0])+len(sides[1])
	m.Clusters = append(s.clusters(sides[0]), s.clusters(sides[1])...)
	slices.SortStableFunc(m.Clusters, func(a, b Cluster) int {
		return cmp.Or(b.Voxels-a.Voxels, cmp.Compare(math.Abs(b.Peak.Z), math.Abs(a.Peak.Z)))
	})
}

func (s *measurer) clusters(positions []int32) []Cluster {
	for _, position := range positions {
		s.set[position] = true
	}
	size := s.Mask.Grid().VoxelSize()
	var found []Cluster
	for _, start := range positions {
		if !s.set[start] {
			continue
		}
		piece := lattice.Piece(s.Mask.Grid().Shape, s.set, int(start), lattice.Corners)
		top := slices.MaxFunc(piece, func(a, b int32) int {
			return cmp.Or(cmp.Compare(math.Abs(float64(s.volume[a])), math.Abs(float64(s.volume[b]))), int(b-a))
		})
		found = append(found, Cluster{len(piece), float64(len(piece)) * size[0] * size[1] * size[2], s.peak(int(top), s.volume[top])})
	}
	return found
}

func (s *measurer) peak(position int, z float32) Peak {
	c := lattice.Coordinates(s.Mask.Grid().Shape, position)
	return Peak{float64(z), s.Mask.Grid().Affine().Apply(float64(c[0]), float64(c[1]), float64(c[2]))}
}
