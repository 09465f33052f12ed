package permute

import (
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

const (
	// batch is how many shuffles share a pass over the data, which makes their products one large one.
	batch = 12
	// width is the features of a pass that are worked at a time, within the cache.
	width = 256
)

// WorkerBytes is the memory that each processor takes for that many features and subjects, and a test of that Rank.
func WorkerBytes(features, subjects, rank int) int {
	const families = 32 // for each feature
	return (4*batch+families)*features + 4*batch*rank*(2*subjects+width)
}

// Rank is how many of the model's dimensions, at most, each of some shuffles has to fit.
func (t *Test) Rank(s *Shuffles) int {
	return len(t.effect) + len(t.nuisance) + len(t.absorbed.disturbedBy(s))
}

// projection is what one way's shuffles are made of.
type projection struct {
	*Shuffles
	// basis is what a shuffled feature is projected on: the effect first.
	basis kernel.Weights
	// carried is as in Test. It is empty unless the way fits a first stage anew.
	carried kernel.Weights
}

func (t *Test) newProjection(s *Shuffles) *projection {
	nuisance := t.nuisance
	if t.constant && !s.Flip { // a permutation leaves no part along the constant
		nuisance = nuisance[1:]
	}
	means := t.absorbed.disturbedBy(s).basis(s.subjects)
	p := &projection{Shuffles: s, basis: kernel.NewWeights(matrixOf(slices.Concat(t.effect, nuisance, means)))}
	if s.Flip && t.carried != nil {
		p.carried = kernel.NewWeights(matrixOf(t.carried))
	}
	return p
}

// room is where one processor works out the statistics of a batch.
type room struct {
	test  *Test
	rows  []int
	signs []float64
	// basis and carried stack those of a projection as each shuffle leaves them.
	basis, carried kernel.Weights

	statistics kernel.Matrix // shuffles × features
	parts      kernel.Matrix // along each vector of basis
	refits     kernel.Matrix // what fitting a first stage anew takes from the effect
	explained  kernel.Matrix // one row
	scale      []float32
}

func (t *Test) newRoom() *room {
	subjects, _ := t.design.Dims()
	scale := float32(math.Sqrt(float64(t.Freedom) / float64(len(t.effect))))
	return &room{
		test: t, rows: make([]int, subjects), signs: make([]float64, subjects),
		refits:    kernel.NewMatrix(batch*len(t.carried)+1, width),
		explained: kernel.NewMatrix(1, width), scale: slices.Repeat([]float32{scale}, width),
	}
}

// shuffle stacks the weights of count shuffles from first on.
func (r *room) shuffle(p *projection, first, count int) {
	rank, refitted := p.basis.Rows(), p.carried.Rows()
	if r.parts.Rows() < batch*rank {
		r.parts = kernel.NewMatrix(batch*rank, width)
	}
	r.basis.Resize(count*rank, len(r.rows))
	r.carried.Resize(count*refitted, len(r.test.owners))
	for n := range count {
		p.At(first+n, r.rows, r.signs)
		for i, row := range r.rows {
			signed(r.basis.Column(i)[n*rank:], p.basis.Column(row), r.signs[i])
		}
		if refitted == 0 {
			continue
		}
		for i, owner := range r.test.owners {
			signed(r.carried.Column(i)[n*refitted:], p.carried.Column(i), r.signs[owner])
		}
	}
}

func signed(dst, src []float32, sign float64) {
	factor, dst := float32(sign), dst[:len(src)]
	for a, v := range src {
		dst[a] = factor * v
	}
}

// compute returns the statistics of count shuffles from first on, a row each. They are valid until the next call.
//
// The design is shuffled rather than the data. With a feature at unit length, a its part along
// the effect and b that along the nuisance, t = a·√(freedom / (1 − a² − b²)).
func (r *room) compute(p *projection, residuals kernel.Matrix, first, count int) kernel.Matrix {
	if r.statistics.Rows() < count || r.statistics.Cols() < residuals.Cols() {
		r.statistics = kernel.NewMatrix(max(count, r.statistics.Rows()), max(residuals.Cols(), r.statistics.Cols()))
	}
	all := r.statistics.RowRange(0, count).Span(kernel.Block{Hi: residuals.Cols()})
	r.shuffle(p, first, count)
	for lo := 0; lo < residuals.Cols(); lo += width {
		block := kernel.Block{Lo: lo, Hi: min(lo+width, residuals.Cols())}
		r.computeBlock(all.Span(block), residuals.Span(block))
	}
	return all
}

func (r *room) computeBlock(statistics, data kernel.Matrix) {
	used, tested := kernel.Block{Hi: data.Cols()}, len(r.test.effect)
	rank, refitting := r.basis.Rows()/statistics.Rows(), r.carried.Rows() > 0
	allParts, refits := r.parts.RowRange(0, r.basis.Rows()).Span(used), r.refits.RowRange(0, r.carried.Rows()).Span(used)
	kernel.Combine(allParts, r.basis, r.test.subjectsOf(data))
	if refitting {
		kernel.Combine(refits, r.carried, data.RowRange(len(r.rows), data.Rows()))
	}
	explained := r.explained.Span(used).Lanes(0)
	for n := range statistics.Rows() {
		parts, statistic := allParts.RowRange(n*rank, (n+1)*rank), statistics.Lanes(n)
		kernel.ColumnSquares(explained, parts)
		if refitting {
			for a := range tested {
				kernel.Sub(parts.Lanes(a), refits.Lanes(n*tested+a))
			}
		}
		if r.test.IsF() {
			kernel.ColumnSquares(statistic, parts.RowRange(0, tested))
			for j, sum := range statistic {
				statistic[j] = float32(math.Sqrt(float64(sum)))
			}
		} else {
			copy(statistic, parts.Lanes(0))
		}
		kernel.OverRest(statistic, explained)
	}
	kernel.ScaleColumns(statistics, r.scale)
}
