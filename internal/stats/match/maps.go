// Package match finds the components that several results have in common, by the correlation of their maps.
package match

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/mask"
)

// Maps holds every result's maps, in few enough numbers that many fit in memory.
//
// Where they have more rows than that allows, each row is added with a random sign to one of fewer (a
// count sketch). That keeps the correlation of any two maps, sparse ones too, to about one over the root of that number.
type Maps struct {
	sketches kernel.Matrix // a row for each map, at unit length
	first    []int         // each result's first map, and last the number of all
	buckets  []int32       // of each row, or nil if none is shared
	signs    []float32

	// What chance reaches is found at some of the rows, by turning the maps of a few results.
	places  [][3]float64
	at      []int32
	thinned kernel.Matrix        // a row for each map, with a mean of 0 and at unit length
	sample  map[int]*mask.Matrix // by result
}

const (
	// ChanceRows is about how many rows are enough to tell what chance reaches.
	ChanceRows  = 6000
	sampledMaps = 100
)

// sketchWidth is how many numbers each of that many maps gets.
func sketchWidth(maps, rows int) int {
	const room, least = 40 << 20, 8192 // numbers of all maps; of one
	return min(rows, max(room/maps, least))
}

// Memory is about how many bytes it takes to match that many maps.
func Memory(maps, rows int) float64 {
	const turnedMaps = 5000
	each := sketchWidth(maps, rows) + maps + min(rows, ChanceRows) + turnedMaps
	return 4 * (float64(maps)*float64(each) + float64(sampledMaps*rows))
}

// NewMaps has room for results with those numbers of maps. Each of their rows has a place, which may be
// NaN, and thinned marks an even spread of about ChanceRows.
func NewMaps(counts []int, places [][3]float64, thinned []bool) *Maps {
	m, rows := &Maps{first: []int{0}, places: places, sample: map[int]*mask.Matrix{}}, len(places)
	for row, marked := range thinned {
		if marked {
			m.at = append(m.at, int32(row))
		}
	}
	sampled := min(max(2, sampledMaps/slices.Max(counts)), len(counts))
	for n := range sampled {
		m.sample[n*len(counts)/sampled] = nil
	}
	for n, count := range counts {
		m.first = append(m.first, m.first[n]+count)
	}
	width := sketchWidth(m.first[len(counts)], rows)
	m.sketches, m.thinned = kernel.NewMatrix(m.first[len(counts)], width), kernel.NewMatrix(m.first[len(counts)], len(m.at))
	random := rand.New(rand.NewPCG(0, 0))
	for row := 0; row < rows && width < rows; row++ {
		m.buckets, m.signs = append(m.buckets, int32(row%width)), append(m.signs, float32(1-2*random.IntN(2)))
	}
	random.Shuffle(len(m.buckets), func(a, b int) { m.buckets[a], m.buckets[b] = m.buckets[b], m.buckets[a] })
	return m
}

// Set takes a result's maps, which must have a mean of 0, and may keep them.
func (m *Maps) Set(result int, maps *mask.Matrix) {
	if _, sampled := m.sample[result]; sampled {
		m.sample[result] = maps
	}
	first := m.first[result]
	gather(m.thinned.RowRange(first, m.first[result+1]), maps, m.at)
	parallel.Each(m.count(result), func(i int) {
		sketch, values := m.sketches.Row(first+i), maps.Column(i)
		if m.buckets == nil {
			copy(sketch, values)
		}
		for row, bucket := range m.buckets {
			sketch[bucket] += m.signs[row] * values[row]
		}
		normalise(sketch, 0)
	})
}

// gather gives each row of dst a map's values at some of its rows, with a mean of 0 and at unit length.
func gather(dst kernel.Matrix, maps *mask.Matrix, rows []int32) {
	for i := range dst.Rows() {
		from, to := maps.Column(i), dst.Row(i)
		for n, row := range rows {
			to[n] = from[row]
		}
		normalise(to, float32(kernel.Total(to)/float64(len(to))))
	}
}

// normalise takes a mean from some values, and scales them to unit length unless they are then all 0.
func normalise(values []float32, mean float32) {
	squares := 0.0
	for _, v := range values {
		squares += float64(v-mean) * float64(v-mean)
	}
	scale := float32(1 / math.Sqrt(cmp.Or(squares, 1)))
	for n, v := range values {
		values[n] = (v - mean) * scale
	}
}

func (m *Maps) results() int { return len(m.first) - 1 }

func (m *Maps) count(result int) int { return m.first[result+1] - m.first[result] }

// correlate returns the correlation of every map with every other.
func (m *Maps) correlate(ctx context.Context) (kernel.Matrix, error) {
	const block = 96 // maps
	all := m.sketches.Rows()
	r := kernel.NewMatrix(all, all)
	for from := 0; from < all && ctx.Err() == nil; from += block {
		to := min(from+block, all)
		for left := 0; left < to; left += block {
			right := min(left+block, all)
			part := kernel.Cross(m.sketches.RowRange(from, to), m.sketches.RowRange(left, right))
			for a := from; a < to; a++ {
				for b, value := range part.RawRowView(a - from) {
					r.Row(a)[left+b], r.Row(left + b)[a] = float32(value), float32(value)
				}
			}
		}
	}
	return r, ctx.Err()
}
