package group

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/numeric/pinv"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/spatial"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/mask"
)

// Split-half reproducibility. The subjects are dealt into parts, each of which is folded once.
// Each split then joins three parts against the other three, and fits both halves.
const (
	parts  = 6 // and so the fewest subjects
	splits = parts - 1

	halvesName = "fit/halves"
)

// halves is the fits of all splits. Its matrix has their maps one after another, on the thinned mask.
type halves struct {
	Components [splits][2]int // a half of low rank has fewer than the group
}

// in returns one half's rows of that matrix.
func (h *halves) in(all kernel.Matrix, split, half int) kernel.Matrix {
	first := (2*split + half) * all.Rows() / (2 * splits)
	return all.RowRange(first, first+h.Components[split][half])
}

// hasHalves reports whether the group's maps are checked in halves of its subjects.
func (p *Plan) hasHalves() bool {
	return !p.given() && len(p.sample().Units) >= parts
}

// partsOfHalf lists the parts in one half of a split. The first half has part 0,
// and two neighbours in the ring of the others.
func partsOfHalf(split, half int) []int {
	ring := func(step int) int { return 1 + (split+step)%splits }
	if half == 0 {
		return []int{0, ring(0), ring(1)}
	}
	return []int{ring(2), ring(3), ring(4)}
}

// deal returns the runs of each part. Subjects go round in the order of their
// data's digests, so that neither their names nor their order changes a split.
func deal(subjects [][]int, digests []string) (dealt [parts][]int) {
	byDigest := func(a, b int) int { return cmp.Compare(digests[a], digests[b]) }
	var sorted [][]int
	for _, runs := range subjects {
		sorted = append(sorted, slices.SortedStableFunc(slices.Values(runs), byDigest))
	}
	slices.SortStableFunc(sorted, func(a, b []int) int { return byDigest(a[0], b[0]) })
	for n, runs := range sorted {
		dealt[n%parts] = append(dealt[n%parts], runs...)
	}
	return dealt
}

// thinnedSize is how many voxels the halves are fitted on. They settle a correlation between maps to about 0.01.
func thinnedSize(k int) int { return max(8000, 100*k) }

// inPairs does two tasks at a time, so that their memory does not grow with the processors.
func inPairs(ctx context.Context, pairs int, do func(pair, member int) error) error {
	for pair := range pairs {
		if err := parallel.Try(ctx, 2, func(member int) error { return do(pair, member) }); err != nil {
			return err
		}
	}
	return nil
}

// fitHalves fits both halves of every split.
func (p *Plan) fitHalves(ctx context.Context, o *jobs.Product, l *layout) error {
	d, err := p.domain(ctx)
	if err != nil {
		return err
	}
	on := space.FromBits(d, l.Mask).Thinned(thinnedSize(p.Components))
	folded, err := p.foldParts(ctx, on)
	if err != nil {
		return err
	}
	var out halves
	all := kernel.NewMatrix(2*splits*p.Components, on.Len())
	err = inPairs(ctx, splits, func(split, half int) error {
		maps, err := p.fitHalf(ctx, folded, partsOfHalf(split, half))
		out.Components[split][half] = maps.Rows()
		out.in(all, split, half).CopyFrom(maps)
		return err
	})
	if err != nil {
		return err
	}
	return o.Save(out, all)
}

// fitHalf decomposes some parts together. It returns the least-squares maps of the time courses, whatever the
// method: a sparse map of smooth noise is one blob, which another half all too often has in the same place.
func (p *Plan) fitHalf(ctx context.Context, folded [parts]*migp, chosen []int) (kernel.Matrix, error) {
	var own []*migp
	for _, part := range chosen {
		own = append(own, folded[part])
	}
	x := stacked(own)
	_, fit, err := p.decompose(ctx, x)
	if err != nil {
		return kernel.Matrix{}, err
	}
	weights, _, err := pinv.OfRows(fit.TimeCourses, pinv.Float32)
	if err != nil {
		return kernel.Matrix{}, err
	}
	return kernel.Product(weights, kernel.Matrix(*x)), nil
}

// foldParts folds each part's runs, on some voxels.
func (p *Plan) foldParts(ctx context.Context, on *space.Space) (folded [parts]*migp, err error) {
	digests := make([]string, len(p.Runs))
	for i := range digests {
		r, err := p.reading(i)
		if err != nil {
			return folded, err
		}
		digests[i] = r.Values
	}
	subjects := p.sample().Units
	dealt := deal(subjects, digests)
	// Three parts make a half, so half the group's rank serves each, at an eighth of the eigenproblem's cost.
	rank, every := reducedRank(p.Components)/2, 1
	if on.Len() < 4*rank { // the eigenproblem is then all the work, and is no larger for many runs at once
		every = 20
	}
	err = inPairs(ctx, parts/2, func(pair, member int) error {
		part, m := 2*pair+member, newMIGP(rank, on.Len(), every)
		var buffer kernel.Matrix
		for _, i := range dealt[part] {
			r, err := p.loadReduction(i, on, m, &buffer)
			if err != nil {
				return err
			}
			if err := m.add(ctx, r.Rows, r.Total); err != nil {
				return fmt.Errorf("%s: %w", p.Runs[i].Inputs.Bold[0], err)
			}
		}
		folded[part] = m
		return m.flush(ctx)
	})
	return folded, err
}

// reproducibility is the mean over the splits. It is NaN for given maps, and for too few subjects.
func (p *Plan) reproducibility(g *guide) ([]float64, error) {
	if !p.hasHalves() {
		return slices.Repeat([]float64{math.NaN()}, len(g.fit.Components)), nil
	}
	var fits halves
	all, err := p.Scratch.Load(halvesName, &fits)
	if err != nil {
		return nil, err
	}
	var pairs [][2]*mask.Matrix
	for split := range splits {
		first, second := fits.in(all, split, 0), fits.in(all, split, 1)
		pairs = append(pairs, [2]*mask.Matrix{(*mask.Matrix)(&first), (*mask.Matrix)(&second)})
	}
	whole := g.space.Move(g.fit.Maps, g.space.Thinned(thinnedSize(p.Components)))
	return spatial.Reproducibility(whole, pairs), nil
}
