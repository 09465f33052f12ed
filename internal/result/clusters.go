package result

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/space"
)

// Peak is a voxel's z and its place in millimetres.
type Peak struct {
	Z  float64
	MM [3]float64
}

// Cluster is connected voxels that pass, of one sign.
type Cluster struct {
	Voxels int
	space.Extent
	Peak   Peak
	Region string // empty without an atlas, or outside its regions
	// Maxima has the Peak, and up to two more. It is nil for a cluster that was read from a table.
	Maxima []Maximum
}

// Maximum is a local maximum of a map's size.
type Maximum struct {
	Peak
	Region string
}

// EachCluster visits the clusters of a map's values that are not 0, each with its positions, the peak first.
// Vertices without a mesh make one for each sign.
func EachCluster(s *space.Space, atlas *space.Atlas, values []float32, visit func(Cluster, []int32)) {
	m := newMeasurer(s, atlas)
	s.Scatter(m.frame, values)
	for _, sign := range []float32{1, -1} {
		var positions []int32
		for row, v := range values {
			if sign*v > 0 {
				positions = append(positions, int32(s.Position(row)))
			}
		}
		if loose := m.eachCluster(positions, visit); loose != nil {
			visit(m.describe(loose), loose)
		}
	}
}

func (s *measurer) clusters(positions []int32) (found []Cluster) {
	s.eachCluster(positions, func(c Cluster, _ []int32) { found = append(found, c) })
	return found
}

// eachCluster returns the positions that have no known neighbours.
func (s *measurer) eachCluster(positions []int32, visit func(Cluster, []int32)) (loose []int32) {
	for _, position := range positions {
		s.set[position] = true
	}
	for _, start := range positions {
		if !s.set[start] {
			continue
		}
		if members := s.Domain.ConnectedComponent(s.set, int(start)); members != nil {
			visit(s.describe(members), members)
		} else {
			loose = append(loose, start)
		}
	}
	return loose
}

// describe moves the peak to the front of members.
func (s *measurer) describe(members []int32) Cluster {
	top := slices.MinFunc(members, s.stronger)
	members[slices.Index(members, top)], members[0] = members[0], top
	c := Cluster{Voxels: len(members), Extent: s.Domain.Extent(members), Maxima: s.maxima(members)}
	c.Peak = c.Maxima[0].Peak
	if s.atlas != nil {
		c.Region = s.atlas.Region(members)
	}
	return c
}

// stronger orders positions by falling size, and equal ones as they are stored.
func (s *measurer) stronger(a, b int32) int {
	return cmp.Or(cmp.Compare(math.Abs(float64(s.frame[b])), math.Abs(float64(s.frame[a]))), int(a-b))
}

// maxima returns a cluster's strongest local maxima, of which no two are near each other. Its peak is the first member.
func (s *measurer) maxima(members []int32) (found []Maximum) {
	const most, apart = 3, 8 // as SPM lists them; mm
	var candidates []int32
	for _, position := range members[1:] {
		if s.isMaximum(position) {
			candidates = append(candidates, position)
		}
	}
	slices.SortFunc(candidates, s.stronger)
	for _, position := range slices.Insert(candidates, 0, members[0]) {
		m := Maximum{Peak: Peak{float64(s.frame[position]), s.Domain.Locate(int(position))}}
		near := func(other Maximum) bool { return !(floats.Distance(m.MM[:], other.MM[:], 2) >= apart-1e-6) }
		if len(found) < most && !slices.ContainsFunc(found, near) {
			m.Region = s.regionAt(position)
			found = append(found, m)
		}
	}
	return found
}

func (s *measurer) isMaximum(position int32) bool {
	s.around = s.Domain.Neighbours(s.around[:0], int(position))
	own := s.frame[position]
	for _, other := range s.around {
		if own*s.frame[other] > 0 && s.stronger(other, position) < 0 {
			return false
		}
	}
	return true
}

// regionAt is the atlas's name for a position or, without an atlas, a parcel's own.
func (s *measurer) regionAt(position int32) string {
	switch {
	case s.atlas != nil:
		return s.atlas.Region([]int32{position})
	case s.parcels != nil:
		return s.parcels.Called(int(position))
	}
	return ""
}

// SmallestCluster is the size from which a cluster's peaks are listed, unless another is given.
func SmallestCluster(d space.Domain) int {
	if d.Layout().Parcels {
		return 1
	}
	return 10
}

// HideSmallClusters sets to 0 the clusters of a map's values that have fewer positions than the least.
func HideSmallClusters(s *space.Space, values []float32, least int) {
	rows := s.Rows()
	EachCluster(s, nil, values, func(c Cluster, positions []int32) {
		for n := 0; n < len(positions) && c.Voxels < least; n++ {
			values[rows[positions[n]]] = 0
		}
	})
}
