package glm

import (
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

// covered marks the voxels at which all of an image's maps (subjects × voxels) have data.
//
// Tools write 0 where a scan does not reach, so that is no value, within a mask too. But where a
// mask leaves no voxel without a 0, the maps must be sparse ones, and their zeros are kept.
func covered(maps kernel.Matrix, c Call) (has []bool, warnings []string) {
	finite := everywhere(maps, func(v float32) bool { return math.Abs(float64(v)) <= math.MaxFloat32 })
	if c.KeepZeros {
		return finite, nil
	}
	has = everywhere(maps, func(v float32) bool { return v != 0 && math.Abs(float64(v)) <= math.MaxFloat32 })
	left, all := count(has), count(finite)
	switch {
	case c.Mask == "" || 2*left >= all:
		return has, nil
	case left == 0:
		return finite, []string{c.Source + ": has an exact 0 in some subject at every voxel, so zeros are taken as values; " +
			"leave out the subjects who lack data, or give --keep-zeros if that is right"}
	}
	return has, []string{fmt.Sprintf("%s: %d of the mask's %d voxels are exactly 0 in some subject, and are not tested; "+
		"give --keep-zeros if a 0 is a value, and not missing coverage", c.Source, all-left, maps.Cols())}
}

// everywhere marks the columns whose values all pass a test.
func everywhere(m kernel.Matrix, passes func(float32) bool) []bool {
	marks := slices.Repeat([]bool{true}, m.Cols())
	for i := range m.Rows() {
		for j, v := range m.Row(i) {
			marks[j] = marks[j] && passes(v)
		}
	}
	return marks
}

func count(marks []bool) (n int) {
	for _, is := range marks {
		if is {
			n++
		}
	}
	return n
}
