package simulate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

// place is a point in the head, to the right, front and top, in units of about a brain's half width.
type place [3]float64

func (a place) distance(b place) float64 {
	return math.Sqrt((a[0]-b[0])*(a[0]-b[0]) + (a[1]-b[1])*(a[1]-b[1]) + (a[2]-b[2])*(a[2]-b[2]))
}

// fieldOfView is the image's extent in millimetres, whatever its shape.
var fieldOfView = [3]float64{160, 208, 176}

// where places a voxel. Like most scanners' images, the phantom runs from right to left.
func (p *Phantom) where(position int) place {
	var at place
	for axis, i := range lattice.Coordinates(p.Shape, position) {
		at[axis] = (float64(i) + 0.5 - float64(p.Shape[axis])/2) / float64(p.Shape[axis]) * fieldOfView[axis] / 68
	}
	at[0] = -at[0]
	return at
}

// reach is below 1 inside an ellipsoid.
func reach(at, centre, radii place) float64 {
	for axis := range at {
		at[axis] = (at[axis] - centre[axis]) / radii[axis]
	}
	return at.distance(place{})
}

// depth is near 0 deep in the brain and near 1 at its surface: a cerebrum that
// is flat below and narrower in front, temporal lobes, and a cerebellum.
func depth(at place) float64 {
	at[0] = math.Abs(at[0])
	height := 0.8
	if at[2] < 0.1 {
		height = 0.42
	}
	return min(
		reach(at, place{0, 0, 0.1}, place{0.97 - 0.1*at[1], 1.27, height})+0.07*math.Exp(-at[0]*at[0]/0.004),
		reach(at, place{0.58, 0.02, -0.27}, place{0.36, 0.68, 0.33}),
		reach(at, place{0.22, -0.68, -0.48}, place{0.48, 0.42, 0.3}),
	)
}

// ventricle is the share of fluid at a place.
func ventricle(at place) float64 {
	at[0] = math.Abs(at[0])
	return 1 / (1 + math.Exp((reach(at, place{0.16, -0.05, 0.18}, place{0.1, 0.42, 0.14})-1)/0.15))
}

// drawBrain takes the deepest voxels as the brain, and gives it tissue to see.
func (p *Phantom) drawBrain() {
	grid := nifti.Grid{Format: nifti.NIfTI1, Shape: p.Shape, SpaceUnit: "mm", QformCode: 1, SformCode: 1, Qfac: -1, Quaternion: [3]float64{0, 1, 0}}
	for axis, n := range p.Shape {
		grid.Spacing[axis] = float64(float32(fieldOfView[axis] / float64(max(n, 8))))
		step := grid.Spacing[axis]
		if axis == 0 {
			step = -step
		}
		grid.Offset[axis] = float64(float32(-step * float64(n-1) / 2))
		grid.Sform[axis][axis], grid.Sform[axis][3] = step, grid.Offset[axis]
	}
	depths, order := make([]float64, grid.Voxels()), make([]int32, grid.Voxels())
	for i := range depths {
		depths[i], order[i] = depth(p.where(i)), int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(depths[a], depths[b]), int(a-b)) })
	last := int(order[p.Voxels-1])
	p.Mask = mask.New(grid, func(i int) bool { return depths[i] < depths[last] || depths[i] == depths[last] && i <= last })

	p.baseline = make([]float32, p.Voxels)
	for voxel := range p.baseline {
		at, d := p.where(p.Mask.Position(voxel)), depths[p.Mask.Position(voxel)]/max(depths[last], 1e-9)
		at[0] = math.Abs(at[0])
		folds := 0.07 * math.Sin(11*at[0]+2*math.Sin(5*at[1])) * math.Sin(10*at[1]+2*math.Sin(6*at[2])) * math.Cos(7*at[2])
		cortex := 1 / (1 + math.Exp(-(d+2*folds-0.72)/0.04))
		p.baseline[voxel] = float32(680 + 220*cortex + 320*ventricle(at) - 260*math.Pow(d, 14))
	}
}

// drawMaps gives each source two Gaussian blobs. Their centres are spread
// out, but the blobs are wide enough to overlap their neighbours.
func (p *Phantom) drawMaps(rng *rand.Rand) {
	places := make([]place, p.Voxels)
	for voxel := range places {
		places[voxel] = p.where(p.Mask.Position(voxel))
	}
	var centres []place
	spreadOut := func() place {
		var best place
		room := -1.0
		for range 6 {
			at, nearest := places[rng.IntN(len(places))], math.Inf(1)
			for _, c := range centres {
				nearest = min(nearest, at.distance(c))
			}
			if nearest > room {
				best, room = at, nearest
			}
		}
		return best
	}
	// The task's blobs lie in the two temporal lobes, or as near as the brain allows.
	for _, lobe := range []place{{-0.72, -0.15, 0.05}, {0.72, -0.15, 0.05}} {
		centres = append(centres, slices.MinFunc(places, func(a, b place) int { return cmp.Compare(a.distance(lobe), b.distance(lobe)) }))
	}
	for len(centres) < 2*p.Sources {
		centres = append(centres, spreadOut())
	}
	p.Maps = mask.NewMatrix(p.Voxels, p.Sources)
	for i, centre := range centres {
		// The second blob is the weaker, so that a mirrored picture would show.
		width, height := 0.14+0.04*rng.Float64(), noiseSD*(2.2+0.6*rng.Float64())*(1-0.3*float64(i%2))
		column := p.Maps.Column(i / 2)
		for voxel, at := range places {
			if d := at.distance(centre) / width; d < 4 {
				column[voxel] += float32(height * math.Exp(-d*d/2))
			}
		}
	}
}
