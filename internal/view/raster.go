package view

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/fmrica/fmrica/internal/space/mesh"
)

// Raster is a mesh seen along x.
type Raster struct {
	Width, Height int
	Vertices      []int32 // the nearest to each pixel, or -1
	Shade         []byte
}

// Rasterise draws a mesh with the top up, its longer side in that many pixels.
func Rasterise(m *mesh.Mesh, fromLeft bool, pixels int) Raster {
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
	r := Raster{Width: int((high.X-low.X)*scale) + 1, Height: int((high.Y-low.Y)*scale) + 1}
	r.Vertices, r.Shade = slices.Repeat([]int32{-1}, r.Width*r.Height), make([]byte, r.Width*r.Height)
	depth, budget := slices.Repeat([]float64{math.Inf(-1)}, len(r.Shade)),
		1000*len(r.Shade) // a scrambled mesh could take hours
	for _, t := range m.Triangles {
		a, b, c := seen[t[0]], seen[t[1]], seen[t[2]]
		area := (b.X-a.X)*(c.Y-a.Y) - (c.X-a.X)*(b.Y-a.Y)
		for y := math.Ceil(min(a.Y, b.Y, c.Y)); y <= min(max(a.Y, b.Y, c.Y), float64(r.Height-1)) && budget > 0; y++ {
			for x := math.Ceil(min(a.X, b.X, c.X)); x <= min(max(a.X, b.X, c.X), float64(r.Width-1)); x, budget = x+1, budget-1 {
				u, v := ((x-a.X)*(c.Y-a.Y)-(c.X-a.X)*(y-a.Y))/area, ((b.X-a.X)*(y-a.Y)-(x-a.X)*(b.Y-a.Y))/area
				w, at := []float64{1 - u - v, u, v}, int(y)*r.Width+int(x)
				if z := w[0]*a.Z + u*b.Z + v*c.Z; slices.Min(w) >= -1e-9 && z > depth[at] {
					n := r3.Add(r3.Scale(w[0], normals[t[0]]),
						r3.Add(r3.Scale(u, normals[t[1]]), r3.Scale(v, normals[t[2]])))
					depth[at], r.Vertices[at] = z, t[floats.MaxIdx(w)]
					r.Shade[at] = byte(72 + 176*math.Abs(n.X)/(r3.Norm(n)+1e-300))
				}
			}
		}
	}
	return r
}
