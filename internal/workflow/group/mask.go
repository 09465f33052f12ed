package group

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/methods"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// layout is the group's mask, and how the runs cover it. Its matrix has the mean of the runs and their coverage, over the whole domain.
type layout struct {
	Fingerprint string
	Mask        []byte
	Voxels      int // in it
	// Under a coverage of 1, runs are reduced within the voxels that all masks share, less those that are
	// unusable in that run or in one before it. FirstLacking has the first such run for each position.
	FirstLacking []int32
	Coverage     []float64 // each run's share of the voxels that most runs have
	Warnings     []string
	Cleaning     methods.Cleaning // of all runs
}

const layoutName = "mask"

func (p *Plan) prepareMask(_ context.Context, _ int) (jobs.Task, error) {
	var readings []string
	for i := range p.Runs {
		r, err := p.reading(i)
		if err != nil {
			return jobs.Task{}, err
		}
		readings = append(readings, r.Fingerprint, r.Values)
	}
	fingerprint := jobs.Fingerprint(readings, study.IDs(p.Runs), p.Settings.Coverage, p.TemplateDigest)
	return p.Scratch.Task(layoutName, fingerprint, func(ctx context.Context, o *jobs.Product) error {
		return p.mask(ctx, o, fingerprint)
	}), nil
}

func (p *Plan) layout() (*layout, error) {
	return p.cache.layout.Get(func() (*layout, error) {
		l := &layout{}
		return l, p.Scratch.Facts(layoutName, l)
	})
}

// of returns the voxels within which run i is reduced, and those on which its reduction is folded in.
func (l *layout) of(d space.Domain, i int, r reading) (own, folded *space.Space) {
	if l.FirstLacking == nil {
		folded = space.FromBits(d, l.Mask)
	} else {
		folded = space.New(d, func(position int) bool { return int(l.FirstLacking[position]) > i })
	}
	return folded.Intersect(space.FromBits(d, r.Usable)), folded
}

func (p *Plan) mask(ctx context.Context, o *jobs.Product, fingerprint string) error {
	d, err := p.domain(ctx)
	if err != nil {
		return err
	}
	t, err := p.tally(d)
	if err != nil {
		return err
	}
	n := len(p.Runs)
	needed := int32(max(1, math.Ceil(p.Settings.Coverage*float64(n)-1e-9)))
	kept := space.New(d, func(position int) bool { return t.counts[position] >= needed })
	l := layout{Fingerprint: fingerprint, Mask: kept.Bits(), Voxels: kept.Len(), Cleaning: t.cleaning}
	if p.Settings.Coverage == 1 {
		l.FirstLacking = t.firstLacking
	}
	if l.Coverage, err = p.coverages(d, t); err != nil {
		return err
	}
	if kept.Len() == 0 {
		return fmt.Errorf("the runs' masks share no %s, and %s; check those, or give --coverage or one --mask for all",
			kept.Noun().One, p.blame(l.Coverage, true))
	}
	const tolerated = 0.1
	if typical := stats.Median(t.sizes); p.Settings.Coverage == 1 && float64(kept.Len()) < (1-tolerated)*typical {
		l.Warnings = []string{fmt.Sprintf("the runs share only %s, where a typical one has %.0f, and %s; "+
			"--coverage %g keeps the %s that most runs have",
			kept.Noun().Count(kept.Len()), typical, p.blame(l.Coverage, float64(kept.Len()) < typical/2),
			min(0.9, math.Floor(100*float64(n-1)/float64(n))/100), kept.Noun().Many)}
	}
	templates, err := p.templates(ctx)
	if err != nil {
		return err
	}
	if err := templates.CheckOverlap(ctx, kept, !bytes.Equal(l.Mask, p.LikelyMask)); err != nil {
		return err
	}
	images := kernel.NewMatrix(2, d.Len())
	copy(images.Row(0), t.mean)
	for position, count := range t.counts {
		images.Row(1)[position] = float32(count) / float32(n)
	}
	return o.Save(l, images)
}

// tally is what the runs' readings add up to, for each position.
type tally struct {
	counts       []int32 // of the runs in which it is usable
	firstLacking []int32 // -1 if it is outside some mask, and the number of runs if none lacks it
	mean         []float32
	sizes        []float64 // each run's number of usable voxels
	cleaning     methods.Cleaning
}

func (p *Plan) tally(d space.Domain) (*tally, error) {
	n := len(p.Runs)
	t := &tally{counts: make([]int32, d.Len()), firstLacking: slices.Repeat([]int32{int32(n)}, d.Len()), mean: make([]float32, d.Len())}
	for i := range p.Runs {
		var r reading
		mean, err := p.Scratch.Load(p.output("read", i), &r)
		if err != nil {
			return nil, err
		}
		size := 0.0
		for position, v := range mean.Row(0) {
			t.mean[position] += v / float32(n)
			switch {
			case space.HasBit(r.Usable, position):
				t.counts[position]++
				size++
			case space.HasBit(r.Mask, position):
				t.firstLacking[position] = min(t.firstLacking[position], int32(i))
			default:
				t.firstLacking[position] = -1
			}
		}
		t.sizes, t.cleaning = append(t.sizes, size), t.cleaning.With(r.Cleaning)
	}
	return t, nil
}

// coverages returns each run's share of the voxels that at least half of the runs have.
func (p *Plan) coverages(d space.Domain, t *tally) ([]float64, error) {
	typical := space.New(d, func(position int) bool { return 2*int(t.counts[position]) >= len(p.Runs) })
	shares := make([]float64, len(p.Runs))
	for i := range shares {
		r, err := p.reading(i)
		if err != nil {
			return nil, err
		}
		has := 0
		for row := range typical.Len() {
			if space.HasBit(r.Usable, typical.Position(row)) {
				has++
			}
		}
		shares[i] = float64(has) / float64(max(typical.Len(), 1))
	}
	return shares, nil
}

// blame names the runs that lack most: three, or where most voxels are lost, ten and the number of the others.
func (p *Plan) blame(coverage []float64, mostLost bool) string {
	const few, many = 3, 10
	order := make([]int, len(p.Runs))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(coverage[a], coverage[b]), strings.Compare(p.Runs[a].ID, p.Runs[b].ID))
	})
	var worst []string
	if !mostLost {
		order = order[:min(few, len(order))]
	}
	for _, i := range order {
		if lack := 1 - coverage[i]; lack >= (1-coverage[order[0]])/4 {
			worst = append(worst, fmt.Sprintf("%s (%.0f%%)", p.Runs[i].Inputs.Bold[0], 100*lack))
		}
	}
	return "most is lacking in " + prose.Few(worst, many)
}

// warnOfRuns passes on what the first two stages have found.
func (p *Plan) warnOfRuns() error {
	r, err := p.remarks()
	p.Log.Add(r.folded...)
	return err
}
