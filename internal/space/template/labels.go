package template

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/format/names"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
)

// mostLabels is more than any atlas has. An image with more whole values is a map.
const mostLabels = 5000

func rounded(v float32) float64 { return math.Round(float64(v)) }

// readLabels returns the values of an image of whole numbers, and those above 0 in rising order. They are nil for maps.
func (p *part) readLabels(ctx context.Context) (values []float32, labels []int, err error) {
	h := p.series.Header()
	if h.Frames > 1 && h.Labels != nil {
		return nil, nil, fmt.Errorf("%s: has %d label maps; give a file with one", p.path, h.Frames)
	} else if h.Frames > 1 {
		return nil, nil, nil
	}
	if _, values, err = space.ReadFrame(ctx, p.path); err != nil {
		return nil, nil, err
	}
	// A label that was stored as a scaled integer is off by up to half a step. Near a step of 1, any value would pass.
	rounding := 1e-3
	if h.Step < 0.9 {
		rounding += h.Step / 2
	}
	seen, last := map[int]bool{}, float32(0)
	for _, v := range values {
		whole := rounded(v)
		switch {
		case math.IsNaN(whole) || whole < 0 && h.Labels != nil:
		case whole < 0 || whole > 1<<24 || math.Abs(float64(v)-whole) > rounding || len(seen) > mostLabels:
			return nil, nil, nil
		case whole > 0 && v != last && h.Labels[int(whole)] != "???":
			seen[int(whole)] = true
		}
		last = v
	}
	if len(seen) == 0 {
		return nil, nil, fmt.Errorf("%s: is zero everywhere; check that it is the right file", p.path)
	}
	return values, slices.Sorted(maps.Keys(seen)), nil
}

// isGraded reports whether whole numbers are one map, such as a probability in percent, and no labels.
// Its names decide. Without any, such a map goes up and down in steps, and is lowest at its rim.
func (p *part) isGraded(values []float32, labels []int, table *names.Table) bool {
	const (
		fewestGrades = 5
		leastOnward  = 0.45 // it is 1/3 for labels in any order, and 0.54 to 0.72 for real networks
		mostAtRim    = 0.7  // it is 0.86 or more in real atlases, and up to 0.52 for real networks
	)
	grid := p.layout().Grid
	switch {
	case len(labels) < fewestGrades || p.series.Header().Labels != nil:
		return false
	case table != nil:
		return len(table.Names) == 1
	case !p.layout().Volume:
		return false
	}
	return onwardShare(grid.Shape, values) > leastOnward && rimRatio(grid.Shape, values, float64(labels[0])) < mostAtRim
}

// onwardShare is the share of the changes along the grid's lines that go the same way as the change before.
func onwardShare(shape [3]int, values []float32) float64 {
	var onward, all float64
	for axis, stride := range strides(shape) {
		for start := range values {
			if lattice.Coordinates(shape, start)[axis] > 0 {
				continue
			}
			var before float32
			for i := 1; i < shape[axis]; i++ {
				from, to := values[start+(i-1)*stride], values[start+i*stride]
				change := to - from
				switch {
				case !(from > 0.5 && to > 0.5):
					change = 0
				case change == 0:
					continue
				case change*before > 0:
					onward, all = onward+1, all+1
				case before != 0:
					all++
				}
				before = change
			}
		}
	}
	return onward / all
}

func strides(shape [3]int) [3]int { return [3]int{1, shape[0], shape[0] * shape[1]} }

// rimRatio is the mean height above the lowest value of the voxels that touch a 0, over that of the others.
// Where nothing is 0, the image's faces are the rim.
func rimRatio(shape [3]int, values []float32, lowest float64) float64 {
	outside := func(v float32) bool { return !(v > 0.5) }
	filled := !slices.ContainsFunc(values, outside)
	var sums, counts [2]float64 // within, and at the rim
	for position, v := range values {
		if outside(v) {
			continue
		}
		c, rim := lattice.Coordinates(shape, position), 0
		for axis, stride := range strides(shape) {
			first, last := c[axis] == 0, c[axis] == shape[axis]-1
			if filled && first != last || !first && outside(values[position-stride]) || !last && outside(values[position+stride]) {
				rim = 1
			}
		}
		sums[rim] += float64(v) - lowest
		counts[rim]++
	}
	return sums[1] / counts[1] / (sums[0] / counts[0])
}
