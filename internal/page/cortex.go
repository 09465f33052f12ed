package page

import (
	"encoding/binary"
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/mesh"
)

// side is a mesh as the page shows it. Its views are drawn here, so the page needs no triangles and no WebGL.
type side struct {
	Name   string     `json:"name"`
	Rows   []byte     `json:"rows"`   // of each vertex, or -1; see packInts
	Places [3][]byte  `json:"places"` // of each vertex, in tenths of a millimetre
	Views  []sideView `json:"views"`
}

// sideView has, for each pixel, the nearest vertex or -1, and its shade.
type sideView struct {
	Name     string `json:"name"`
	Front    string `json:"front"` // the edge of the picture that the brain's front points to
	Width    int    `json:"width"`
	Height   int    `json:"height"`
	Vertices []byte `json:"vertices"`
	Shade    []byte `json:"shade"`
}

// packInts gzips differences between neighbours as int32, a byte plane at a time.
func packInts(values []int32) []byte {
	packed, last := make([]byte, 4*len(values)), int32(0)
	for i, v := range values {
		d := v - last
		var code [4]byte
		binary.LittleEndian.PutUint32(code[:], uint32(d<<1^d>>31))
		for plane, b := range code {
			packed[plane*len(values)+i] = b
		}
		last = v
	}
	return compress(packed)
}

func newSide(name string, m *mesh.Mesh, rows []int32) side {
	const pixels = 440
	s := side{Name: name, Rows: packInts(rows)}
	for axis := range s.Places {
		tenths := make([]int32, len(rows))
		for vertex := range tenths {
			tenths[vertex] = int32(math.Round(10 * m.Place(int32(vertex))[axis]))
		}
		s.Places[axis] = packInts(tenths)
	}
	for i, view := range []string{"lateral", "medial"} {
		fromLeft := space.IsLeft(name) == (i == 0)
		r := rasterise(m, fromLeft, pixels)
		front := map[bool]string{true: "left", false: "right"}[fromLeft]
		s.Views = append(s.Views, sideView{view, front, r.width, r.height, packInts(r.vertices), compress(r.shade)})
	}
	return s
}

// raster is a mesh seen along x.
type raster struct {
	width, height int
	vertices      []int32
	shade         []byte
}

// rasterise draws a mesh with the top up, its longer side in that many pixels.
func rasterise(m *mesh.Mesh, fromLeft bool, pixels int) raster {
	toward := map[bool]float64{true: -1, false: 1}[fromLeft] // the viewer, along x
	seen, normals := make([]r3.Vec, len(m.Points)), make([]r3.Vec, len(m.Points))
	low, high := r3.Vec{X: math.Inf(1), Y: math.Inf(1)}, r3.Vec{X: math.Inf(-1), Y: math.Inf(-1)}
	for i, p := range m.Points {
		v := r3.Vec{X: toward * p.Y, Y: -p.Z, Z: toward * p.X}
		seen[i], low.X, low.Y, high.X, high.Y = v, min(low.X, v.X), min(low.Y, v.Y), max(high.X, v.X), max(high.Y, v.Y)
	}
	scale := float64(pixels-1) / max(high.X-low.X, high.Y-low.Y, 1e-9)
	for i, v := range seen {
		seen[i].X, seen[i].Y = (v.X-low.X)*scale, (v.Y-low.Y)*scale
	}
	for _, t := range m.Triangles {
		n := m.Normal(t)
		for _, corner := range t {
			normals[corner] = r3.Add(normals[corner], n)
		}
	}
	r := raster{width: int((high.X-low.X)*scale) + 1, height: int((high.Y-low.Y)*scale) + 1}
	r.vertices, r.shade = slices.Repeat([]int32{-1}, r.width*r.height), make([]byte, r.width*r.height)
	depth, budget := slices.Repeat([]float64{math.Inf(-1)}, len(r.shade)), 1000*len(r.shade) // a scrambled mesh could take hours
	for _, t := range m.Triangles {
		a, b, c := seen[t[0]], seen[t[1]], seen[t[2]]
		area := (b.X-a.X)*(c.Y-a.Y) - (c.X-a.X)*(b.Y-a.Y)
		for y := math.Ceil(min(a.Y, b.Y, c.Y)); y <= min(max(a.Y, b.Y, c.Y), float64(r.height-1)) && budget > 0; y++ {
			for x := math.Ceil(min(a.X, b.X, c.X)); x <= min(max(a.X, b.X, c.X), float64(r.width-1)); x, budget = x+1, budget-1 {
				u, v := ((x-a.X)*(c.Y-a.Y)-(c.X-a.X)*(y-a.Y))/area, ((b.X-a.X)*(y-a.Y)-(x-a.X)*(b.Y-a.Y))/area
				w, at := []float64{1 - u - v, u, v}, int(y)*r.width+int(x)
				if z := w[0]*a.Z + u*b.Z + v*c.Z; slices.Min(w) >= -1e-9 && z > depth[at] {
					n := r3.Add(r3.Scale(w[0], normals[t[0]]), r3.Add(r3.Scale(u, normals[t[1]]), r3.Scale(v, normals[t[2]])))
					depth[at], r.vertices[at] = z, t[floats.MaxIdx(w)]
					r.shade[at] = 8 * byte(9+22*math.Abs(n.X)/(r3.Norm(n)+1e-300)) // in few levels, which pack well
				}
			}
		}
	}
	return r
}

// cortexThumbnail shows each mesh from the side, in a column. It is nil without meshes.
func cortexThumbnail(g *space.Grayordinates, z []float32) *image.RGBA {
	var picture *image.RGBA
	top := float64(max(slices.Max(z), -slices.Min(z)))
	for i, m := range g.Meshes {
		if m == nil {
			continue
		}
		r, from := rasterise(m, space.IsLeft(g.Surfaces[i].Structure), thumbnailPixels), 0
		if picture == nil {
			picture = &image.RGBA{Stride: 4 * thumbnailPixels, Rect: image.Rect(0, 0, thumbnailPixels, 0)}
		}
		from, picture.Rect.Max.Y = picture.Rect.Max.Y, picture.Rect.Max.Y+r.height
		picture.Pix = append(picture.Pix, make([]byte, picture.Stride*r.height)...)
		for at, vertex := range r.vertices {
			if vertex < 0 {
				continue
			}
			value := 0.0
			if position := g.Surfaces[i].Row[vertex]; position >= 0 {
				value = float64(z[position])
			}
			picture.SetRGBA(at%r.width, from+at/r.width, tint(r.shade[at], value, top))
		}
	}
	return picture
}
