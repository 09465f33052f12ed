// Package mesh holds the geometry of a surface of triangles.
package mesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Mesh is a surface in millimetres.
type Mesh struct {
	Points     []r3.Vec
	Triangles  [][3]int32
	Areas      []float64 // a third of each triangle around a vertex
	Neighbours [][]int32
}

// New takes triangles whose corners are all among the points.
func New(points [][3]float32, triangles [][3]int32) *Mesh {
	m := &Mesh{Triangles: triangles, Areas: make([]float64, len(points)), Neighbours: make([][]int32, len(points))}
	for _, p := range points {
		m.Points = append(m.Points, r3.Vec{X: float64(p[0]), Y: float64(p[1]), Z: float64(p[2])})
	}
	const usual = 12 // twice the six neighbours of a regular mesh
	room := make([]int32, usual*len(points))
	for vertex := range points {
		m.Neighbours[vertex] = room[usual*vertex:][:0:usual]
	}
	for _, t := range triangles {
		area := r3.Norm(m.Normal(t)) / 2
		for i, corner := range t {
			m.Areas[corner] += area / 3
			m.Neighbours[corner] = append(m.Neighbours[corner], t[(i+1)%3], t[(i+2)%3])
		}
	}
	for vertex, around := range m.Neighbours {
		slices.Sort(around)
		m.Neighbours[vertex] = slices.Compact(around)
	}
	return m
}

// Place returns a vertex's coordinates.
func (m *Mesh) Place(vertex int32) [3]float64 {
	p := m.Points[vertex]
	return [3]float64{p.X, p.Y, p.Z}
}

// Normal is twice a triangle's area long.
func (m *Mesh) Normal(t [3]int32) r3.Vec {
	return r3.Cross(r3.Sub(m.Points[t[1]], m.Points[t[0]]), r3.Sub(m.Points[t[2]], m.Points[t[0]]))
}

// Reach is a vertex at a distance along the surface.
type Reach struct {
	Vertex   int32
	Distance float32
}

// Steps lists the straight ways from each vertex: along its edges, and across two triangles laid flat.
// The second kind keeps a path from zigzagging.
func (m *Mesh) Steps() [][]Reach {
	steps, opposite := make([][]Reach, len(m.Points)), make(map[[2]int32]int32, len(m.Triangles))
	for vertex, around := range m.Neighbours {
		for _, other := range around {
			steps[vertex] = append(steps[vertex], Reach{other, float32(r3.Norm(r3.Sub(m.Points[other], m.Points[vertex])))})
		}
	}
	for _, t := range m.Triangles {
		for i, c := range t {
			a, b := min(t[(i+1)%3], t[(i+2)%3]), max(t[(i+1)%3], t[(i+2)%3])
			d, shared := opposite[[2]int32{a, b}]
			if opposite[[2]int32{a, b}] = c; !shared {
				continue
			}
			edge := r3.Sub(m.Points[b], m.Points[a])
			flat := func(vertex int32) (along, across float64) {
				v := r3.Sub(m.Points[vertex], m.Points[a])
				return r3.Dot(v, edge) / r3.Norm(edge), r3.Norm(r3.Cross(v, edge)) / r3.Norm(edge)
			}
			cx, cy := flat(c)
			dx, dy := flat(d)
			if crossing := cx + (dx-cx)*cy/(cy+dy); 0 < crossing && crossing < r3.Norm(edge) {
				length := float32(math.Hypot(dx-cx, cy+dy))
				steps[c], steps[d] = append(steps[c], Reach{d, length}), append(steps[d], Reach{c, length})
			}
		}
	}
	return steps
}

// Walker finds distances along a surface. It is for one goroutine.
type Walker struct {
	steps    [][]Reach
	distance []float32
	queue    []int32
}

// NewWalker takes what Steps returned.
func NewWalker(steps [][]Reach) *Walker {
	return &Walker{steps: steps, distance: slices.Repeat([]float32{math.MaxFloat32}, len(steps))}
}

// Within returns the vertices within a radius of start, itself among them. It corrects distances
// from a plain queue, which for so small a patch is quicker than a heap.
func (w *Walker) Within(start int32, radius float32) (found []Reach) {
	w.distance[start], w.queue = 0, append(w.queue[:0], start)
	for next := 0; next < len(w.queue); next++ {
		from := w.queue[next]
		for _, step := range w.steps[from] {
			if d := w.distance[from] + step.Distance; d <= radius && d < w.distance[step.Vertex] {
				w.distance[step.Vertex], w.queue = d, append(w.queue, step.Vertex)
			}
		}
	}
	for _, vertex := range w.queue {
		if d := w.distance[vertex]; d < math.MaxFloat32 {
			found, w.distance[vertex] = append(found, Reach{vertex, d}), math.MaxFloat32
		}
	}
	return found
}
