package kernel

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

// Weights is a small matrix laid out for Combine.
type Weights struct {
	rows, cols int
	data       []float32 // column-major
}

// NewWeights converts m.
func NewWeights(m mat.Matrix) Weights {
	var w Weights
	w.Set(m)
	return w
}

// Set converts m into w, reusing its storage where that is large enough.
func (w *Weights) Set(m mat.Matrix) {
	w.Resize(m.Dims())
	for j := range w.cols {
		for i := range w.rows {
			w.data[j*w.rows+i] = float32(m.At(i, j))
		}
	}
}

// Resize gives w a shape, and leaves its content undefined.
func (w *Weights) Resize(rows, cols int) {
	if cap(w.data) < rows*cols {
		w.data = make([]float32, rows*cols)
	}
	w.rows, w.cols, w.data = rows, cols, w.data[:rows*cols]
}

// Rows is the number of rows.
func (w *Weights) Rows() int { return w.rows }

// Column returns column j, sharing its storage.
func (w *Weights) Column(j int) []float32 { return w.data[j*w.rows : (j+1)*w.rows] }

// Combine sets dst = w·src, on one processor. dst and src must not overlap.
func Combine(dst Matrix, w Weights, src Matrix) { combine(dst, w, src, false) }

// AddCombined sets dst += w·src, on one processor.
func AddCombined(dst Matrix, w Weights, src Matrix) { combine(dst, w, src, true) }

func combine(dst Matrix, w Weights, src Matrix, add bool) {
	if dst.rows != w.rows || src.rows != w.cols || dst.cols != src.cols {
		panic("kernel: shapes differ")
	}
	const depth = 32 // rows of src at a time: short sums, and few streams to prefetch
	for k := 0; k < src.rows; k += depth {
		part := src.RowRange(k, min(k+depth, src.rows))
		for lo := 0; lo < dst.rows; {
			hi := lo + evenShare(dst.rows-lo, 6)
			active.combine(dst.RowRange(lo, hi), w.data[k*w.rows+lo:], w.rows, part, add || k > 0)
			lo = hi
		}
	}
}

// evenShare is the size of the first of the fewest even parts of n that hold at most limit each.
func evenShare(n, limit int) int {
	parts := (n + limit - 1) / limit
	return (n + parts - 1) / parts
}

// Product returns w·src, on all processors.
func Product(w mat.Matrix, src Matrix) Matrix {
	weights := NewWeights(w)
	dst := NewMatrix(weights.rows, src.cols)
	NewSweep(src.cols, 0, 0).Run(func(b Block) { Combine(dst.Span(b), weights, src.Span(b)) })
	return dst
}

// Transform sets m = w·m for a square w, on all processors.
func Transform(w mat.Matrix, m Matrix) { Premultiply(w, m) }

// Premultiply stores w·m in the first rows of m, on all processors, and returns those. w has no more rows than m.
func Premultiply(w mat.Matrix, m Matrix) Matrix {
	weights := NewWeights(w)
	first := m.RowRange(0, weights.rows)
	NewSweep(m.cols, weights.rows, 0).Run(func(b Block) {
		Combine(b.Scratch, weights, m.Span(b))
		first.Span(b).CopyFrom(b.Scratch)
	})
	return first
}

// AddDots adds a·bᵀ to the row-major sum, on one processor. It is meant for
// the columns of one block.
func AddDots(sum []float64, a, b Matrix) { addDots(sum, b.rows, a, b, false) }

// addDots skips most of what lies above the diagonal when lower is set.
func addDots(sum []float64, stride int, a, b Matrix, lower bool) {
	if a.cols != b.cols {
		panic("kernel: shapes differ")
	}
	for lo := 0; lo < a.rows; {
		hi := lo + evenShare(a.rows-lo, cmp.Or(active.dotsRows, 6))
		reach := b.rows
		if lower {
			reach = hi
		}
		active.dots(sum[lo*stride:], stride, a.RowRange(lo, hi), b.RowRange(0, reach))
		lo = hi
	}
}

// Cross returns a·bᵀ, on all processors.
func Cross(a, b Matrix) *mat.Dense {
	sum := NewSweep(a.cols, 0, a.rows*b.rows).Run(func(k Block) { AddDots(k.Sum, a.Span(k), b.Span(k)) })
	return mat.NewDense(a.rows, b.rows, sum)
}

// Gram returns m·mᵀ, on all processors. It fails only if ctx ends.
func Gram(ctx context.Context, m Matrix) (*mat.SymDense, error) {
	const (
		tileRows = 192 // the rows of a tile stay in the second-level cache
		cols     = 1024
		tasks    = 32 // the least number to share out, where the size allows
	)
	type tile struct{ top, left int }
	var tiles []tile
	for top := 0; top < m.rows; top += tileRows {
		for left := 0; left <= top; left += tileRows {
			tiles = append(tiles, tile{top, left})
		}
	}
	band := func(from int) Matrix { return m.RowRange(from, min(from+tileRows, m.rows)) }
	blocks := (m.cols + cols - 1) / cols
	groups := max(1, min(blocks, (tasks+len(tiles)-1)/len(tiles)))
	// The first group of each tile adds straight into the result; the others are added to it in order.
	n, partial := m.rows, make([][]float64, len(tiles)*groups)
	gram := make([]float64, n*n)
	parallel.Each(len(partial), func(task int) {
		t, g := tiles[task/groups], task%groups
		a, b := band(t.top), band(t.left)
		sum, stride := gram[t.top*n+t.left:], n
		if g > 0 {
			partial[task] = make([]float64, a.rows*b.rows)
			sum, stride = partial[task], b.rows
		}
		for i := g * blocks / groups; i < (g+1)*blocks/groups && ctx.Err() == nil; i++ {
			span := Block{Lo: i * cols, Hi: min((i+1)*cols, m.cols)}
			addDots(sum, stride, a.Span(span), b.Span(span), t.top == t.left)
		}
	})
	for task, sum := range partial {
		t := tiles[task/groups]
		for i, width := 0, band(t.left).rows; i*width < len(sum); i++ {
			floats.Add(gram[(t.top+i)*n+t.left:][:width], sum[i*width:][:width])
		}
	}
	for i := range n {
		for j := range i {
			gram[j*n+i] = gram[i*n+j]
		}
	}
	return mat.NewSymDense(n, gram), ctx.Err()
}
