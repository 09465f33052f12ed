package figure

import (
	"image/color"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/view"
	"github.com/fmrica/fmrica/nifti"
)

// glass is a glass brain: maximum-intensity projections along each axis, within an outline.
type glass struct {
	splats   []splat // that have a row
	views    []projection
	oriented bool
	onWhite  bool
}

// splat is a voxel or a vertex.
type splat struct {
	place, half [3]float32 // its middle and half its size, in mm
	row         int32
}

// projection is the brain seen along an axis, in square pixels from its top left.
type projection struct {
	axis          int
	left, top     float64 // mm
	pixel         float64 // likewise
	width, height int
	inside        []float32 // the silhouette, blurred: 1 within, and a half on the outline
	blur          float64   // its SD, in pixels
}

// glassPixels is the brain's longest side.
const glassPixels = 400

func newGlass(s *view.Scene, onWhite bool) *glass {
	g, planes := &glass{oriented: true, onWhite: onWhite}, []int{0, 1, 2}
	var outline []splat
	if s.Volume != nil {
		v := newVolume(s.Volume, 0)
		g.oriented, planes = v.Oriented, v.Planes()
		g.splats = v.splats(v.Grid, func(voxel int) (int32, bool) { return v.Rows[voxel], v.Rows[voxel] >= 0 })
		if v.HasAnatomy() {
			head := v.ground.head()
			outline = v.splats(v.GroundGrid, func(voxel int) (int32, bool) { return -1, head.levels[voxel] > 0 })
		}
	}
	for _, h := range s.Cortex {
		g.splats = append(g.splats, splatsOf(h)...)
	}
	if outline == nil || s.Cortex != nil {
		outline = append(outline, g.splats...)
	}
	low, high := cornersOf(slices.Concat(outline, g.splats))
	g.views = make([]projection, len(planes))
	parallel.Each(len(planes), func(n int) { g.views[n] = newProjection(planes[n], low, high, outline) })
	return g
}

// splats has the wanted voxels of a grid.
func (v *volume) splats(grid nifti.Grid, rowOf func(voxel int) (row int32, wanted bool)) (all []splat) {
	toPlace := space.Compose(v.fromWorld, grid.Affine())
	half := narrowed(halfVoxel(toPlace))
	for voxel := range grid.Voxels() {
		if row, wanted := rowOf(voxel); wanted {
			all = append(all, splat{narrowed(centreOf(toPlace, grid.Shape, voxel)), half, row})
		}
	}
	return all
}

// splatsOf has the vertices of a mesh, each large enough to meet its neighbours.
func splatsOf(h view.Surface) (all []splat) {
	for vertex, row := range h.Rows {
		half := float32(0.7 * math.Sqrt(h.Mesh.Areas[vertex]))
		all = append(all, splat{narrowed(h.Mesh.Place(int32(vertex))), [3]float32{half, half, half}, row})
	}
	return all
}

func narrowed(v [3]float64) [3]float32 {
	return [3]float32{float32(v[0]), float32(v[1]), float32(v[2])}
}

func cornersOf(splats []splat) (low, high [3]float64) {
	for axis := range low {
		low[axis], high[axis] = math.Inf(1), math.Inf(-1)
		for _, s := range splats {
			low[axis] = min(low[axis], float64(s.place[axis]-s.half[axis]))
			high[axis] = max(high[axis], float64(s.place[axis]+s.half[axis]))
		}
	}
	return low, high
}

func newProjection(axis int, low, high [3]float64, outline []splat) projection {
	const border = 8 // pixels
	right, up := axesAcross(axis)
	p := projection{axis: axis, pixel: max(high[0]-low[0], high[1]-low[1], high[2]-low[2], 1e-3) / glassPixels}
	p.left, p.top = low[right]-border*p.pixel, high[up]+border*p.pixel
	p.width, p.height = int((high[right]-low[right])/p.pixel)+2*border, int((high[up]-low[up])/p.pixel)+2*border
	p.inside = make([]float32, p.width*p.height)
	for _, s := range outline {
		p.cover(s, func(pixel int) { p.inside[pixel] = 1 })
	}

	// The blur rounds off the steps of the voxels.
	p.blur = min(max(float64(outline[0].half[right])/p.pixel, 3), border)
	fwhm := p.blur * math.Sqrt(8*math.Ln2)
	lattice.NewBlur([3]int{p.width, p.height, 1}, [3]float64{fwhm, fwhm, 0}).Apply(p.inside)
	for pixel := range p.inside {
		p.inside[pixel] /= float32(2 * math.Pi * p.blur * p.blur)
	}
	return p
}

// cover visits the pixels behind which a splat lies, and at least one.
func (p projection) cover(s splat, visit func(pixel int)) {
	right, up := axesAcross(p.axis)
	span := func(middle float64, half float32, pixels int) (from, to int) {
		from = int(math.Round((middle - float64(half)) / p.pixel))
		to = max(int(math.Round((middle+float64(half))/p.pixel)), from+1)
		return max(from, 0), min(to, pixels)
	}
	left, beyond := span(float64(s.place[right])-p.left, s.half[right], p.width)
	top, below := span(p.top-float64(s.place[up]), s.half[up], p.height)
	for y := top; y < below; y++ {
		for x := left; x < beyond; x++ {
			visit(y*p.width + x)
		}
	}
}

func (g *glass) strip(o *view.Overlay) strip {
	s := strip{least: 15 * sheet.MM, dark: !g.onWhite}
	for _, p := range g.views {
		largest := make([]float32, p.width*p.height)
		for _, own := range g.splats {
			if own.row < 0 || !o.Shows(o.Values[own.row]) {
				continue
			}
			value := o.Values[own.row]
			p.cover(own, func(pixel int) {
				if value*value > largest[pixel]*largest[pixel] {
					largest[pixel] = value
				}
			})
		}
		s.tiles = append(s.tiles, g.tile(p, o, largest))
	}
	return s
}

func (g *glass) tile(p projection, o *view.Overlay, largest []float32) tile {
	const lineWidth = 2.2 // pixels
	band := float32(lineWidth / 2 / (p.blur * math.Sqrt(2*math.Pi)))
	line, within := color.NRGBA{200, 200, 200, 255}, color.NRGBA{34, 34, 34, 255}
	if g.onWhite {
		line, within = color.NRGBA{70, 70, 70, 255}, color.NRGBA{236, 236, 236, 255}
	}
	t := tile{
		width: p.pixel * float64(p.width), height: p.pixel * float64(p.height),
		name: []string{"sagittal", "coronal", "axial"}[p.axis], sides: g.oriented && p.axis > 0,
	}
	t.paint = func(across, down float64) color.NRGBA {
		x, y := across*float64(p.width), down*float64(p.height)
		value, inside := largest[min(int(y), p.height-1)*p.width+min(int(x), p.width-1)], p.insideAt(x-0.5, y-0.5)
		switch {
		case value != 0:
			return o.Colour(float64(value)).Solid()
		case inside > 0.5+band:
			return within
		case inside > 0.5-band:
			return line
		}
		return groundColour(!g.onWhite)
	}
	return t
}

// insideAt interpolates the silhouette, so that its outline is smooth at any resolution.
func (p projection) insideAt(x, y float64) float32 {
	x, y = min(max(x, 0), float64(p.width)-1.001), min(max(y, 0), float64(p.height)-1.001)
	first, across, down := int(y)*p.width+int(x), float32(x-math.Floor(x)), float32(y-math.Floor(y))
	line := func(i int) float32 { return p.inside[i] + across*(p.inside[i+1]-p.inside[i]) }
	return line(first) + down*(line(first+p.width)-line(first))
}
