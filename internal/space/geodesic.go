package space

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/space/mesh"
	"github.com/fmrica/fmrica/mask"
)

// radius is where a Gaussian along a surface is cut, as in Workbench: at 3σ.
func radius(fwhm float64) float64 { return 3 * fwhm / math.Sqrt(8*math.Ln2) }

// CheckSmooth implements Domain.
func (g *Grayordinates) CheckSmooth(fwhm float64) error {
	const mostWeights = 1 << 26 // of a mesh
	switch {
	case g.Parcels:
		return errors.New("parcels cannot be smoothed; drop --smooth")
	case g.Lacks() != "":
		return fmt.Errorf("--smooth needs %s; give it with --surface", g.Lacks())
	}
	for _, m := range g.Meshes {
		n, area := float64(len(m.Areas)), 0.0
		for _, a := range m.Areas {
			area += a
		}
		if n*min(n, n*math.Pi*radius(fwhm)*radius(fwhm)/area) > mostWeights {
			return fmt.Errorf("--smooth %g is too wide for a mesh of %.0f vertices and %.0f mm²; lower it", fwhm, n, area)
		}
	}
	return nil
}

func (g *Grayordinates) smooth(ctx context.Context, s *Space, x *mask.Matrix, fwhm float64) error {
	rows, usable := s.Rows(), lattice.Usable(kernel.Matrix(*x))
	rowOf := func(position int32) int32 {
		if position < 0 || rows[position] < 0 || !usable[rows[position]] {
			return -1
		}
		return rows[position]
	}
	for i, m := range g.Meshes {
		own := slices.Clone(g.Surfaces[i].Row)
		for vertex, position := range own {
			own[vertex] = rowOf(position)
		}
		if err := smoothAlong(ctx, m, own, x, fwhm); err != nil {
			return err
		}
	}
	_, frames := x.Dims()
	voxelRows := g.Layout().VoxelRows()
	for _, part := range g.Parts {
		if ctx.Err() != nil || !slices.ContainsFunc(voxelRows, func(position int32) bool { return int(position) == part.From }) {
			continue
		}
		m := mask.New(g.Grid, func(voxel int) bool {
			position := voxelRows[voxel]
			return part.From <= int(position) && int(position) < part.To && rowOf(position) >= 0
		})
		own, order := mask.NewMatrix(m.Len(), frames), make([]int32, m.Len())
		for n := range order {
			order[n] = rows[voxelRows[m.Position(n)]]
		}
		for t := range frames {
			(&Space{positions: order}).Gather(own.Column(t), x.Column(t))
		}
		m.Smooth(own, fwhm)
		for t := range frames {
			(&Space{positions: order}).Scatter(x.Column(t), own.Column(t))
		}
	}
	return ctx.Err()
}

// smoothAlong smooths the rows of x that a mesh's vertices have. As in Workbench's GEO_GAUSS_AREA, each vertex
// spreads its own area over those around it, so that dense parts of a mesh weigh no more than sparse ones.
func smoothAlong(ctx context.Context, m *mesh.Mesh, rows []int32, x *mask.Matrix, fwhm float64) error {
	const lanes = 8 // frames that share a pass over the weights
	_, frames := x.Dims()
	steps, workers := m.Steps(), min(parallel.Workers(len(rows)), 8)
	walkers, around, spread := make([]*mesh.Walker, workers), make([][]mesh.Reach, len(rows)), make([]float32, len(rows))
	parallel.For(workers, len(rows), func(w, vertex int) {
		if walkers[w] == nil {
			walkers[w] = mesh.NewWalker(steps)
		}
		if rows[vertex] < 0 || ctx.Err() != nil {
			return
		}
		found, total := walkers[w].Within(int32(vertex), float32(radius(fwhm))), 0.0
		for i, r := range found { // the distance becomes a weight
			weight := math.Exp2(-4 * float64(r.Distance*r.Distance) / (fwhm * fwhm))
			found[i].Distance, total = float32(weight), total+weight*m.Areas[r.Vertex]
		}
		if spread[vertex] = 1; m.Areas[vertex] > 0 {
			spread[vertex] = float32(m.Areas[vertex] / total)
		}
		around[vertex] = slices.Clone(slices.DeleteFunc(found, func(r mesh.Reach) bool { return rows[r.Vertex] < 0 }))
	})
	buffers := make([][][lanes]float32, workers)
	parallel.For(workers, (frames+lanes-1)/lanes, func(w, block int) {
		if ctx.Err() != nil {
			return
		}
		in := slices.Grow(buffers[w][:0], len(rows))[:len(rows)]
		var columns [][]float32
		for t := block * lanes; t < min(frames, (block+1)*lanes); t++ {
			columns = append(columns, x.Column(t))
		}
		for vertex, row := range rows {
			for n := 0; row >= 0 && n < len(columns); n++ {
				in[vertex][n] = columns[n][row]
			}
		}
		for vertex, reached := range around {
			var s0, s1, s2, s3, s4, s5, s6, s7, total float32
			for _, r := range reached {
				k, v := r.Distance*spread[r.Vertex], &in[r.Vertex]
				s0, s1, s2, s3, s4, s5, s6, s7, total = s0+k*v[0], s1+k*v[1], s2+k*v[2], s3+k*v[3], s4+k*v[4], s5+k*v[5], s6+k*v[6], s7+k*v[7], total+k
			}
			for n, sum := range (&[lanes]float32{s0, s1, s2, s3, s4, s5, s6, s7})[:len(columns)] {
				if reached != nil {
					columns[n][rows[vertex]] = sum / total
				}
			}
		}
		buffers[w] = in
	})
	return ctx.Err()
}
