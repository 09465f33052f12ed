package page

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"image/png"
	"slices"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/view"
)

// IndexRow is a run on the page of a study. Link and Thumbnail are relative URLs, or empty.
type IndexRow struct {
	ID            string      `json:"id"`
	Status        string      `json:"status"`
	Note          string      `json:"note"`
	Answers       []string    `json:"answers"`   // a line for each of the first components that answer the design
	Component     string      `json:"component"` // that the picture shows
	R             view.Number `json:"r"`
	Voxels        int         `json:"voxels"`
	Plural        string      `json:"plural"` // what those are
	MeanFD        view.Number `json:"meanFD"`
	NoiseVariance view.Number `json:"noiseVariance"`
	Warnings      int         `json:"warnings"`
	Link          string      `json:"link"`
	Thumbnail     string      `json:"thumbnail"`
	Oriented      bool        `json:"oriented"`
}

// Index returns the page of a study.
func Index(about About, rows []IndexRow) ([]byte, error) { return render("index", about, rows) }

// Thumbnail returns a PNG of a z-scored map: each of its meshes from the side, in a column, or else
// the slice through its peak.
func Thumbnail(c *result.Components, component int) ([]byte, error) {
	on := view.NewScene(c.Space, view.Backdrop{Mean: c.Mean})
	o := view.Components{Components: c, Maps: c.Z}.Overlay(component, nil)
	var picture *image.NRGBA
	switch {
	case on.Cortex != nil:
		picture = cortexThumbnail(on.Cortex, o)
	case on.Volume != nil:
		picture = sliceThumbnail(on.Volume, o)
	default:
		return nil, errors.New("there is nothing to draw the map on")
	}
	var out bytes.Buffer
	err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, picture)
	return out.Bytes(), err
}

const thumbnailPixels = 128

// tint is a row's colour, or else a dimmed grey.
func tint(o *view.Overlay, row int32, grey uint8) color.NRGBA {
	if colour, shown := o.At(row); shown {
		return colour.Solid()
	}
	grey = uint8(0.85 * float64(grey))
	return view.RGB{grey, grey, grey}.Solid()
}

func cortexThumbnail(cortex []view.Surface, o *view.Overlay) *image.NRGBA {
	picture, top := image.NewNRGBA(image.Rect(0, 0, thumbnailPixels, thumbnailPixels*len(cortex))), 0
	for _, h := range cortex {
		r := view.Rasterise(h.Mesh, h.Side == "L", thumbnailPixels)
		for at, vertex := range r.Vertices {
			if vertex >= 0 {
				picture.SetNRGBA(at%r.Width, top+at/r.Width, tint(o, h.Rows[vertex], r.Shade[at]))
			}
		}
		top += r.Height
	}
	picture.Rect.Max.Y = top
	return picture
}

// sliceThumbnail is axial, unless the image is one slice in another plane.
func sliceThumbnail(f *view.Volume, o *view.Overlay) *image.NRGBA {
	peak, row := [3]int{f.Shape[0] / 2, f.Shape[1] / 2, f.Shape[2] / 2}, o.Peak(f.Sliced)
	for i := 0; i < len(f.Rows) && row >= 0; i++ {
		if c := lattice.Coordinates(f.Shape, i); f.Rows[f.Stored(c)] == row {
			peak = c
		}
	}
	across := slices.Max(f.Planes())
	u, v := [3]int{1, 0, 0}[across], [3]int{2, 2, 1}[across]
	width, height := float64(f.Shape[u])*f.Size[u], float64(f.Shape[v])*f.Size[v]
	scale := thumbnailPixels / max(width, height)
	w, h := max(1, int(scale*width+1e-9)), max(1, int(scale*height+1e-9))
	picture := image.NewNRGBA(image.Rect(0, 0, w, h))
	for p := range w * h {
		c := peak
		c[u], c[v] = (2*(p%w)+1)*f.Shape[u]/(2*w), f.Shape[v]-1-(2*(p/w)+1)*f.Shape[v]/(2*h)
		picture.SetNRGBA(p%w, p/w, tint(o, f.Rows[f.Stored(c)], f.Greys[f.Stored(c)]))
	}
	return picture
}
