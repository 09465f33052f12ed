package glm

import (
	"math"
	"math/bits"
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// coverage has, for each row of the model, a bit for each voxel at which it has data.
type coverage [][]byte

// shared returns the bits that all have.
func (c coverage) shared() []byte {
	all := slices.Clone(c[0])
	for _, own := range c[1:] {
		intersect(all, own)
	}
	return all
}

func intersect(set, other []byte) {
	for n := range set {
		set[n] &= other[n]
	}
}

func size(set []byte) (n int) {
	for _, b := range set {
		n += bits.OnesCount8(b)
	}
	return n
}

// common returns the bits that at most so many rows lack.
func (c coverage) common(most int) []byte {
	lacking := make([]int32, 8*len(c[0]))
	for _, own := range c {
		for n, b := range own {
			for gaps := ^b; gaps != 0; gaps &= gaps - 1 {
				lacking[8*n+bits.TrailingZeros8(gaps)]++
			}
		}
	}
	set := make([]byte, len(c[0]))
	for voxel, count := range lacking {
		if int(count) <= most {
			set[voxel/8] |= 1 << (voxel % 8)
		}
	}
	return set
}

// culprits returns the few rows that cost over a third of the voxels which the others share, the worst first, and how many those are.
func (c coverage) culprits() (rows []int, without int) {
	const fewOf = 5                          // one in so many is a few
	common := c.common(max(1, len(c)/fewOf)) // a voxel that many lack is nobody's fault
	order, sizes := make([]int, len(c)), make([]int, len(c))
	for row, own := range c {
		own = slices.Clone(own)
		intersect(own, common)
		order[row], sizes[row] = row, size(own)
	}
	slices.SortStableFunc(order, func(a, b int) int { return sizes[a] - sizes[b] })
	// left[k] is what is shared without the k worst.
	left := make([]int, len(c))
	for k := len(c) - 1; k >= 0; k-- {
		intersect(common, c[order[k]])
		left[k] = size(common)
	}
	best := left[max(1, len(c)/fewOf)]
	if len(c) < 3 || 3*left[0] >= 2*best {
		return nil, 0
	}
	k := slices.IndexFunc(left, func(n int) bool { return 20*n >= 19*best })
	return order[:k], left[k]
}

func isFinite(v float32) bool { return math.Abs(float64(v)) <= math.MaxFloat32 }
func isData(v float32) bool   { return v != 0 && isFinite(v) }

// coverageOf finds where each row's maps all have data. places has each row's, among maps (maps × voxels).
//
// Tools write 0 where a scan does not reach, so that is no value, within a mask too. But where a
// mask leaves no voxel without a 0, the maps must be sparse ones, and their zeros are kept.
func coverageOf(maps kernel.Matrix, places [][]int, c Call, log *logs.Log) coverage {
	finite := passing(maps, places, isFinite)
	if c.KeepZeros {
		return finite
	}
	has := passing(maps, places, isData)
	left, all := size(has.shared()), size(finite.shared())
	switch {
	case c.Mask == "" || 2*left >= all:
		return has
	case left == 0:
		if few, _ := has.culprits(); few != nil { // a few maps are blank, and the others are not sparse
			return has
		}
		log.Warnf("%s: has an exact 0 in some subject at every voxel, so zeros are taken as values; "+
			"leave out the subjects who lack data, or give --keep-zeros if that is right", c.Source)
		return finite
	}
	log.Warnf("%s: %d of the mask's %d voxels are exactly 0 in some subject, and are not tested; "+
		"give --keep-zeros if a 0 is a value, and not missing coverage", c.Source, all-left, maps.Cols())
	return has
}

// passing marks, for each row, the voxels at which all its maps pass a test.
func passing(maps kernel.Matrix, places [][]int, passes func(float32) bool) (c coverage) {
	for _, own := range places {
		set := make([]byte, (maps.Cols()+7)/8)
		for voxel := range maps.Cols() {
			if !slices.ContainsFunc(own, func(n int) bool { return !passes(maps.Row(n)[voxel]) }) {
				set[voxel/8] |= 1 << (voxel % 8)
			}
		}
		c = append(c, set)
	}
	return c
}
