package figure

import (
	"image/color"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/view"
)

// cortexView is a mesh seen from one side.
type cortexView struct {
	view.Raster
	name          string
	rows          []int32 // of each vertex, or -1
	width, height float64 // in millimetres
}

// cortex is the views of a scene's meshes: the left's lateral and medial, then the right's medial and lateral.
type cortex []cortexView

// cortexPixels is enough for a view that is a quarter of a page wide, at 600 dpi.
const cortexPixels = 1100

// viewsOf returns the two of a mesh.
func viewsOf(h view.Surface) (views cortex) {
	m := h.Mesh
	low, high := m.Points[0], m.Points[0]
	for _, p := range m.Points {
		low.Y, low.Z, high.Y, high.Z = min(low.Y, p.Y), min(low.Z, p.Z), max(high.Y, p.Y), max(high.Z, p.Z)
	}
	pixel := max(high.Y-low.Y, high.Z-low.Z, 1e-3) / cortexPixels
	for _, fromLeft := range []bool{true, false} {
		r := view.Rasterise(m, fromLeft, cortexPixels)
		views = append(views, cortexView{r, h.Aspect(fromLeft), h.Rows, pixel * float64(r.Width),
			pixel * float64(r.Height)})
	}
	return views
}

func (v cortexView) rowAt(pixel int) int32 {
	if vertex := v.Vertices[pixel]; vertex >= 0 {
		return v.rows[vertex]
	}
	return -1
}

func (v cortexView) tile(o *view.Overlay) tile {
	return tile{width: v.width, height: v.height, name: v.name, paint: func(across, down float64) color.NRGBA {
		x, y := min(int(across*float64(v.Width)), v.Width-1), min(int(down*float64(v.Height)), v.Height-1)
		pixel := y*v.Width + x
		if v.Vertices[pixel] < 0 {
			return white
		}
		// The grey is dark enough to stand out from the paper, and from the ramps' light ends.
		colour, shown := o.At(v.rowAt(pixel))
		light := float64(v.Shade[pixel]) / 248
		if shown {
			light = 0.65 + 0.35*light
		} else {
			colour = view.RGB{195, 195, 195}
		}
		for channel, level := range colour {
			colour[channel] = uint8(math.Round(light * float64(level)))
		}
		return colour.Solid()
	}}
}

func (c cortex) strip(o *view.Overlay) strip {
	s := strip{least: 18 * sheet.MM}
	for _, side := range c {
		s.tiles = append(s.tiles, side.tile(o))
	}
	return s
}

// thumbnail is the view that shows the most of a map.
func (c cortex) thumbnail(o *view.Overlay) sheet.Painter {
	const stride = 7 // pixels, which is finer than any mesh
	weights := make([]float64, len(c))
	for n, side := range c {
		for pixel := 0; pixel < len(side.Vertices); pixel += stride {
			if row := side.rowAt(pixel); row >= 0 && o.Shows(o.Values[row]) {
				weights[n] += math.Abs(float64(o.Values[row]))
			}
		}
	}
	return c[slices.Index(weights, slices.Max(weights))].tile(o).round(white)
}
