package kernel

import (
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

const (
	panelCols = 16   // voxels in a panel
	chunkCols = 8192 // voxels that are sorted, and summed in float32, together
	// parallelEntries is the size from which a pass repays waking other processors.
	parallelEntries = 16_000
)

// Sparse holds the nonzero entries of a components × voxels matrix Q for the
// passes of ADMM, with the dual variable that those passes update.
//
// Voxels that use the same components are put side by side and cut into panels
// of 16. A panel stores 16 values for each component that any of its voxels
// uses, so a pass needs no gather or scatter.
type Sparse struct {
	chunks  []*chunk
	workers int
	v       []float32
}

// chunk is a run of panels.
type chunk struct {
	counts  []int32   // components in each panel, at least 1
	columns []int32   // those components, panel after panel
	values  []float32 // 16 for each entry of columns
	dual    []float32 // 16 for each panel
	sums    []float32 // 16 partial sums of a pass's scalar, then 16 for each component
}

// NewSparse packs q. Its dual variable starts at zero.
func NewSparse(q Matrix) *Sparse {
	s := &Sparse{chunks: make([]*chunk, (q.cols+chunkCols-1)/chunkCols), v: make([]float32, q.rows), workers: 1}
	parallel.Each(len(s.chunks), func(i int) {
		s.chunks[i] = pack(q.Span(Block{Lo: i * chunkCols, Hi: min((i+1)*chunkCols, q.cols)}))
	})
	entries := 0
	for _, c := range s.chunks {
		entries += len(c.columns)
	}
	if entries >= parallelEntries {
		s.workers = parallel.Workers(len(s.chunks))
	}
	return s
}

func pack(q Matrix) *chunk {
	// A key holds a voxel's last four components, 12 bits each, above its position.
	const position = 1<<16 - 1
	keys := make([]uint64, q.cols)
	for i := range q.rows {
		for j, v := range q.Row(i) {
			if v != 0 {
				keys[j] = keys[j]>>12&^position | uint64(i+1)<<52
			}
		}
	}
	for j := range keys {
		keys[j] |= uint64(j)
	}
	slices.Sort(keys)
	place := make([]int, q.cols)
	for rank, key := range keys {
		place[key&position] = rank
	}

	panels := (q.cols + panelCols - 1) / panelCols
	c := &chunk{
		counts: make([]int32, panels),
		dual:   make([]float32, panels*panelCols),
		sums:   make([]float32, (q.rows+1)*panelCols),
	}
	entry := make([]int, panels*q.rows) // 0 where a panel lacks a component
	for i := range q.rows {
		for j, v := range q.Row(i) {
			if v != 0 {
				entry[place[j]/panelCols*q.rows+i] = 1
			}
		}
	}
	for p := range panels {
		for i := range q.rows {
			if entry[p*q.rows+i] != 0 || i == q.rows-1 && c.counts[p] == 0 {
				entry[p*q.rows+i] = len(c.columns)
				c.columns = append(c.columns, int32(i))
				c.counts[p]++
			}
		}
	}
	c.values = make([]float32, len(c.columns)*panelCols)
	for i := range q.rows {
		for j, v := range q.Row(i) {
			if v != 0 {
				c.values[entry[place[j]/panelCols*q.rows+i]*panelCols+place[j]%panelCols] = v
			}
		}
	}
	return c
}

// Drop removes a component's entries, which makes later passes shorter. Their v must be 0 there.
func (s *Sparse) Drop(component int) {
	parallel.For(s.workers, len(s.chunks), func(_, i int) {
		c, from, to := s.chunks[i], 0, 0
		for p, count := range c.counts {
			end := from + int(count)
			gone := slices.Index(c.columns[from:end], int32(component))
			if gone >= 0 && count > 1 {
				to, from = c.move(to, from, from+gone), from+gone+1
				c.counts[p]--
			}
			to, from = c.move(to, from, end), end
		}
		c.columns, c.values = c.columns[:to], c.values[:to*panelCols]
	})
}

// move copies the entries from..end to an earlier place, and returns where they end there.
func (c *chunk) move(to, from, end int) int {
	copy(c.columns[to:], c.columns[from:end])
	copy(c.values[to*panelCols:], c.values[from*panelCols:end*panelCols])
	return to + end - from
}

// Norm returns ‖Qᵀv‖₁.
func (s *Sparse) Norm(v []float64) float64 { return s.pass(1, v, active.panelNorm) }

// ResetDual sets the dual variable to zero.
func (s *Sparse) ResetDual() {
	for _, c := range s.chunks {
		clear(c.dual)
	}
}

// Update is the fused ADMM pass. It sets the dual variable y to y + step·Qᵀv,
// clipped to [−1, 1], stores Q·y in image, and returns ‖Δy‖².
func (s *Sparse) Update(step float64, v, image []float64) float64 {
	moved := s.pass(step, v, active.panelUpdate)
	clear(image)
	for _, c := range s.chunks {
		for i := range image {
			image[i] += Total(c.sums[(i+1)*panelCols : (i+2)*panelCols])
		}
	}
	return moved
}

func (s *Sparse) pass(scale float64, v []float64, visit func(c *chunk, v []float32)) float64 {
	for i, x := range v {
		s.v[i] = float32(scale * x)
		if -1e-20 < s.v[i] && s.v[i] < 1e-20 {
			s.v[i] = 0 // subnormal products are very slow
		}
	}
	if s.workers > 1 {
		parallel.For(s.workers, len(s.chunks), func(_, i int) { s.chunks[i].run(visit, s.v) })
	}
	total := 0.0
	for _, c := range s.chunks {
		if s.workers == 1 {
			c.run(visit, s.v)
		}
		total += Total(c.sums[:panelCols])
	}
	return total
}

func (c *chunk) run(visit func(c *chunk, v []float32), v []float32) {
	clear(c.sums)
	visit(c, v)
}
