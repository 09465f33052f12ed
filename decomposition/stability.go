package decomposition

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

// resamples is the number of fits to half of the volumes: pairs of halves.
func resamples(restarts int) int { return 2 * restarts }

// measureStability refits on halves of the volumes, from random starts, and
// matches each fit's maps to the result's. A component's stability is ICASSO's
// quality index of its matches: how much they resemble each other, less how
// much they resemble the other components.
//
// Resampling voxels would not do: smooth noise is the same in a voxel's
// neighbours, so its components would come back every time. For a like reason
// resemblance is measured between disjoint halves, which share no noise.
func (w *Whitened) measureStability(ctx context.Context, r *Result, s Settings, run func(*Whitened) (*fit, error)) error {
	k, maps := w.Components(), kernel.Matrix(*r.Maps)
	rng := rand.New(rand.NewPCG(uint64(s.Seed), math.MaxUint64))
	index := make([]float64, k)
	var room kernel.Matrix
	for range s.Restarts {
		var fits [2]kernel.Matrix
		var matches [2][]int
		var similarity [2]*mat.Dense
		first := splitVolumes(rng, w.x.Rows())
		for half := range fits {
			f, err := w.fitPart(ctx, &room, func(t int) bool { return first[t] == (half == 0) }, run)
			if err != nil {
				return err
			}
			fits[half], similarity[half] = f.maps, correlations(maps, f.maps)
			matches[half] = match(similarity[half])
		}
		between := correlations(fits[0], fits[1])
		for i := range k {
			a, b := matches[0][i], matches[1][i]
			if a < 0 || b < 0 {
				continue
			}
			index[i] += between.At(a, b) * math.Copysign(1, similarity[0].At(i, a)*similarity[1].At(i, b))
			for other := range k {
				if other != i {
					index[i] -= (math.Abs(similarity[0].At(other, a)) + math.Abs(similarity[1].At(other, b))) / float64(2*(k-1))
				}
			}
		}
	}
	for i, sum := range index {
		r.Components[i].Stability = max(0, min(sum/float64(s.Restarts), 1))
	}
	return nil
}

// maxBlocks is how many stretches a run is cut into, to be dealt to the halves.
const maxBlocks = 12

// splitVolumes marks a random half of the volumes. It deals them out in blocks,
// since neighbouring volumes share their noise.
func splitVolumes(rng *rand.Rand, n int) []bool {
	blocks := min(n, maxBlocks)
	order, shift, first := rng.Perm(blocks), rng.IntN(n), make([]bool, n)
	for t := range first {
		first[(t+shift)%n] = order[t*blocks/n] < blocks/2
	}
	return first
}

// fitPart fits the chosen volumes, which it copies into room.
func (w *Whitened) fitPart(ctx context.Context, room *kernel.Matrix, chosen func(t int) bool, run func(*Whitened) (*fit, error)) (*fit, error) {
	var volumes []int
	for t := range w.x.Rows() {
		if chosen(t) {
			volumes = append(volumes, t)
		}
	}
	if room.Rows() < len(volumes) {
		*room = kernel.NewMatrix(len(volumes)+maxBlocks/2, w.x.Cols()) // the halves differ by a volume a block at most
	}
	parallel.Each(len(volumes), func(i int) { copy(room.Row(i), w.x.Row(volumes[i])) })
	part, err := whiten(ctx, room.RowRange(0, len(volumes)), w.Components(), nil)
	if err != nil {
		return nil, err
	}
	part.Timeline = w.Timeline.part(volumes, w.x.Rows())
	return run(part)
}

// correlations returns Pearson's r between the rows of a and of b; 0 for a constant row.
func correlations(a, b kernel.Matrix) *mat.Dense {
	p := float64(a.Cols())
	spread := func(m kernel.Matrix) (sums, lengths []float64) {
		sums, lengths = make([]float64, m.Rows()), make([]float64, m.Rows())
		parallel.Each(m.Rows(), func(i int) {
			row := momentsOf(m.Row(i))
			sums[i], lengths[i] = row.sum, math.Sqrt(max(row.squares-row.sum*row.sum/p, 0))
		})
		return sums, lengths
	}
	sumA, lengthA := spread(a)
	sumB, lengthB := spread(b)
	r := kernel.Cross(a, b)
	r.Apply(func(i, j int, v float64) float64 {
		if lengthA[i]*lengthB[j] == 0 {
			return 0
		}
		return (v - sumA[i]*sumB[j]/p) / (lengthA[i] * lengthB[j])
	}, r)
	return r
}

// match pairs rows with columns, the largest magnitudes first. A row that is left over gets -1.
func match(similarity *mat.Dense) []int {
	rows, cols := similarity.Dims()
	partner, taken := make([]int, rows), make([]bool, cols)
	for i := range partner {
		partner[i] = -1
	}
	for range min(rows, cols) {
		row, col, best := 0, 0, -1.0
		for i := range rows {
			for j := 0; j < cols && partner[i] < 0; j++ {
				if v := math.Abs(similarity.At(i, j)); !taken[j] && v > best {
					row, col, best = i, j, v
				}
			}
		}
		partner[row], taken[col] = col, true
	}
	return partner
}
