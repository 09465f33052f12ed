package space

import (
	"cmp"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/mask"
)

// FindMask implements Padded.
func (g *Grid) FindMask(o *Overview, tight bool) (*Space, error) {
	if o.demeaned() { // its mean shows no brain, and is exactly zero in some of the voxels that vary
		return New(g, func(position int) bool { return o.Peak[position] > 0 && finite(o.Peak[position]) }), nil
	}
	m, err := mask.Compute(g.Grid, o.Mean)
	if err != nil {
		return nil, err
	}
	head := FromMask(m)
	if tight {
		return g.stripScalp(head, o.Mean), nil
	}
	return head, nil
}

// demeaned reports whether most positions that are ever not zero have a mean that is next to nothing.
func (o *Overview) demeaned() bool {
	centred, present := 0, 0
	for position, peak := range o.Peak {
		if peak > 0 && finite(peak) {
			if present++; math.Abs(float64(o.Mean[position])) < 0.02*float64(peak) {
				centred++
			}
		}
	}
	// A background that is nearly always 0 has such means too, but never the brightest voxels.
	brightest := slices.Index(o.Peak, slices.MaxFunc(o.Peak, func(a, b float32) int { return cmp.Compare(ifFinite(a), ifFinite(b)) }))
	return 10*centred > 9*present && brightest >= 0 && math.Abs(float64(o.Mean[brightest])) < 0.1*float64(o.Peak[brightest])
}

func ifFinite(v float32) float32 {
	if finite(v) {
		return v
	}
	return 0
}

// stripScalp opens the brighter voxels with a ball that the scalp and its bridges to the
// brain are too thin to hold, keeps the largest piece, and closes the sulci and ventricles in it.
func (g *Grid) stripScalp(head *Space, mean []float32) *Space {
	const (
		coreLevel = 0.55 // of the head's median; the skull is darker
		ball      = 6    // mm, in a person
	)
	opening := ball * Scale(g, head)
	closing := opening
	values, rows := make([]float32, head.Len()), head.Rows()
	head.Gather(values, mean)
	slices.Sort(values)
	dark := make([]bool, g.Len())
	for position, v := range mean {
		dark[position] = rows[position] < 0 || v < coreLevel*values[len(values)/2]
	}
	grow := func(set []bool, radius float64) []bool { return lattice.Dilate(g.Shape, g.VoxelSize(), set, radius) }
	pieces := lattice.ConnectedComponents(g.Shape, lattice.Complement(grow(dark, opening)), lattice.Faces)
	if pieces == nil {
		return head
	}
	brain, largest := make([]bool, g.Len()), len(slices.MaxFunc(pieces, func(a, b []int32) int { return len(a) - len(b) }))
	for _, piece := range pieces {
		for _, position := range piece {
			brain[position] = 10*len(piece) >= largest // the cerebellum, or a hemisphere of a slab, may have come off
		}
	}
	// The ball grows back a voxel further than it took, to the brain's dimmer rim.
	size := g.VoxelSize()
	brain = grow(brain, opening+slices.Max(size[:]))
	for position := range brain {
		brain[position] = brain[position] && rows[position] >= 0
	}
	brain = lattice.Complement(grow(lattice.Complement(grow(brain, closing)), closing))
	lattice.FillHoles(g.Shape, brain)
	return New(g, func(position int) bool { return brain[position] && rows[position] >= 0 })
}

// Foresee implements Padded. It takes what is a good deal darker than the cut
// of mask.Compute, and its neighbours, and all that those enclose.
func (g *Grid) Foresee(first []float32) (likely int, around *Space) {
	var sample []float32
	for position := 0; position < len(first); position += 7 {
		if v := first[position]; v != 0 && finite(v) {
			sample = append(sample, v)
		}
	}
	if len(sample) == 0 {
		return 0, &Space{Domain: g}
	}
	slices.Sort(sample)
	bright := sample[len(sample)*49/50]
	from, _ := slices.BinarySearch(sample, 0.2*bright)
	cut := 0.4 * sample[(from+len(sample)-1)/2]
	everything := sample[len(sample)/4] > 0.1*bright || sample[len(sample)/10] < 0 // it was masked or demeaned
	set := make([]bool, len(first))
	for position, v := range first {
		if set[position] = v > 0.6*cut || everything && v != 0; v > cut || everything && v != 0 {
			likely++
		}
	}
	set = lattice.Dilate(g.Shape, g.VoxelSize(), set, 0)
	lattice.FillHoles(g.Shape, set)
	return likely, New(g, func(position int) bool { return set[position] })
}
