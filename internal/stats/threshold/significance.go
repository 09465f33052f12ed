package threshold

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/numeric/pinv"
	"github.com/fmrica/fmrica/mask"
)

// ErrNoResidual means that the time courses leave nothing of the data to measure the noise in.
var ErrNoResidual = errors.New("the components leave no degree of freedom for the noise")

// ZAgainstNoise regresses each voxel of cleaned data on all the time courses,
// and returns each weight's t as a normal z. freedom is what cleaning left of the volumes.
func ZAgainstNoise(ctx context.Context, x *mask.Matrix, courses *mat.Dense, freedom int) (*mask.Matrix, error) {
	inverse, basis, err := pinv.OfRows(courses, pinv.Float32)
	if err != nil {
		return nil, err
	}
	data, k, rank := kernel.Matrix(*x), courses.RawMatrix().Rows, basis.RawMatrix().Rows
	if rank >= min(freedom, data.Cols()) {
		return nil, ErrNoResidual
	}
	// A weight over its standard error is its coordinates in the basis, mixed by a unit row, over the noise.
	var mixing mat.Dense
	mixing.Mul(inverse, basis.T())
	for i := range k {
		if row := mixing.RawRowView(i); floats.Norm(row, 2) > 0 {
			floats.Scale(1/floats.Norm(row, 2), row)
		}
	}
	z, left := kernel.NewMatrix(k, data.Cols()), float32(freedom-rank)
	project, mix, normal := kernel.NewWeights(basis), kernel.NewWeights(&mixing), NewNormaliser(float64(left))
	kernel.NewSweep(data.Cols(), rank+2, 0).Run(func(b kernel.Block) {
		if ctx.Err() != nil {
			return
		}
		coordinates, explained, total := b.Scratch.RowRange(0, rank), b.Scratch.Lanes(rank), b.Scratch.Lanes(rank+1)
		kernel.Combine(coordinates, project, data.Span(b))
		kernel.ColumnSquares(explained, coordinates)
		kernel.ColumnSquares(total, data.Span(b))
		const rounding = 1e-6 // a smaller share of a voxel is not resolved in float32
		for j := range b.Hi - b.Lo {
			explained[j] = float32(math.Sqrt(float64(left / max(total[j]-explained[j], rounding*total[j], 1e-30))))
		}
		kernel.ScaleColumns(coordinates, explained)
		kernel.Combine(z.Span(b), mix, coordinates)
		for i := range k {
			normal.Apply(z.Span(b).Row(i))
		}
	})
	return (*mask.Matrix)(&z), ctx.Err()
}

// largestZ is that of the smallest p that is told apart, 1e-300.
const largestZ = 37.0470962993612

// Normaliser turns Student's t into the normal z of the same p. It interpolates
// in a table that is indexed by the leading bits of t as a float32.
type Normaliser []float32

const (
	fractionBits = 17                              // of a float32, that lie between two entries: 64 entries an octave
	firstEntry   = (127 - 6) << 23 >> fractionBits // at 2⁻⁶, below which z is linear in t
	entries      = 26 << 23 >> fractionBits        // up to 2²⁰
)

// normalisers has the tables that have been made. The runs of a study share a few.
var normalisers sync.Map

// NewNormaliser makes the table for the degrees of freedom.
func NewNormaliser(freedom float64) Normaliser {
	if known, ok := normalisers.Load(freedom); ok {
		return known.(Normaliser)
	}
	table, student := make(Normaliser, entries+1), distuv.StudentsT{Sigma: 1, Nu: freedom}
	for i := range table {
		t := math.Float32frombits(uint32(firstEntry+i) << fractionBits)
		table[i] = float32(min(-distuv.UnitNormal.Quantile(student.CDF(-float64(t))), largestZ))
	}
	normalisers.Store(freedom, table)
	return table
}

// Apply converts values in place.
func (n Normaliser) Apply(values []float32) {
	slope := n[0] / math.Float32frombits(firstEntry<<fractionBits)
	for j, t := range values {
		bits := math.Float32bits(t)
		at := int(bits<<1>>(fractionBits+1)) - firstEntry
		if at < 0 {
			values[j] = slope * t
			continue
		}
		at = min(at, entries-1)
		z := n[at] + float32((n[at+1]-n[at])*(float32(bits&(1<<fractionBits-1))/(1<<fractionBits)))
		values[j] = math.Float32frombits(math.Float32bits(z) | bits&(1<<31))
	}
}

// ScaleToBackground divides each map by its background's SD, and returns those.
// Time courses that were fitted to the very data widen it even in pure noise.
func ScaleToBackground(maps *mask.Matrix) []float64 {
	_, k := maps.Dims()
	sd := make([]float64, k)
	parallel.Each(k, func(i int) {
		z := maps.Column(i)
		sd[i] = backgroundSD(z)
		factor := float32(1 / sd[i])
		for voxel := range z {
			z[voxel] *= factor
		}
	})
	return sd
}

// backgroundSD is the spread about zero of the narrower side, from its median, and at least 1.
// Measuring about the map's own mode would take a wide network for the background.
func backgroundSD(z []float32) float64 {
	const (
		fewest = 20 // values on a side, for it to count
		shift  = 19 // keeps a float32's sign, exponent and first four bits
		side   = 1 << (31 - shift)
	)
	var counts [2 * side]int
	for _, v := range z {
		counts[math.Float32bits(v)>>shift]++
	}
	narrowest := math.Inf(1)
	for _, first := range []int{1, side + 1} { // the bucket before holds the zeros
		buckets, n := counts[first:first+side-1], 0
		for _, c := range buckets {
			n += c
		}
		if n < fewest {
			continue
		}
		// Only the buckets that hold the middle values are sorted.
		low, before := 0, 0
		for ; before+buckets[low] <= (n-1)/2; low++ {
			before += buckets[low]
		}
		high := low
		for upTo := before + buckets[low]; upTo <= n/2; upTo += buckets[high] {
			high++
		}
		var middle []float64
		for _, v := range z {
			if math.Float32bits(v)>>shift-uint32(first+low) <= uint32(high-low) {
				middle = append(middle, math.Abs(float64(v)))
			}
		}
		slices.Sort(middle)
		narrowest = min(narrowest, (middle[(n-1)/2-before]+middle[n/2-before])/2/distuv.UnitNormal.Quantile(0.75))
	}
	if math.IsInf(narrowest, 1) {
		return 1
	}
	return max(1, narrowest)
}
