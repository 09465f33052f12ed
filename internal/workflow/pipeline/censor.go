package pipeline

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/mask"
)

// findCensored lists, among the volumes used, those that the design, a file or --censor-fd leave out.
func findCensored(plan schedule, moved displacement, file string, limit float64, log *logs.Log) (censored []int, err error) {
	lists := [][]bool{inFile(plan.cuts, plan.paradigm.Censored, len(plan.keep))}
	if limit > 0 {
		lists = append(lists, moved.beyond(limit, inFile(plan.cuts, plan.paradigm.Chunks, len(plan.keep))))
	}
	if file != "" {
		listed, err := confounds.ReadCensor(file, len(plan.keep), log)
		if err != nil {
			return nil, err
		}
		lists = append(lists, listed)
	}
	all := make([]bool, len(plan.keep))
	for _, list := range lists {
		for t, is := range list {
			all[t] = all[t] || is
		}
	}
	for t, is := range stats.Marked(all, plan.keep) {
		if is {
			censored = append(censored, t)
		}
	}
	return censored, nil
}

// withSpikes adds a spike regressor for each censored volume, which takes that volume out of every fit.
func (c cleaning) withSpikes(volumes int, censored []int) (cleaning, error) {
	width := len(c.confounds)
	joined := mat.NewDense(volumes, width+len(censored), nil)
	if c.Cleaning.Confounds != nil {
		joined.Copy(c.Cleaning.Confounds)
	}
	for n, t := range censored {
		joined.Set(t, width+n, 1)
	}
	c.censored, c.Cleaning.Confounds = censored, joined
	return c.solved(volumes)
}

// censoredAs censors the volumes that are 0 in some time courses.
func (c cleaning) censoredAs(courses *mat.Dense) (cleaning, error) {
	_, volumes := courses.Dims()
	var censored []int
	for t, is := range stats.Censored(courses) {
		if is {
			censored = append(censored, t)
		}
	}
	if censored == nil {
		return c.solved(volumes)
	}
	return c.withSpikes(volumes, censored)
}

// Censors reports whether any volume is censored.
func (c cleaning) Censors() bool { return c.censored != nil }

// blankCensored gives each censored volume a neighbour's values. Cleaning removes
// them whatever they are, but wild ones would cost the other volumes their digits.
func (c cleaning) blankCensored(x *mask.Matrix) {
	first := 0
	for first < len(c.censored) && c.censored[first] == first {
		first++
	}
	for _, t := range c.censored {
		copy(x.Column(t), x.Column(max(t-1, first)))
	}
}

// zeroCensored clears the rounding that is left of the censored volumes in time courses.
func (c cleaning) zeroCensored(courses *mat.Dense) {
	for _, t := range c.censored {
		courses.SetCol(t, make([]float64, courses.RawMatrix().Rows))
	}
}

func (c cleaning) censoredIn(segment nuisance.Segment) int {
	return sort.SearchInts(c.censored, segment.Start+segment.Length) - sort.SearchInts(c.censored, segment.Start)
}

// betweenNeighbours blanks a measure of the change into each volume wherever the one before is not
// its neighbour, or either is censored.
func (c cleaning) betweenNeighbours(change []float64) []float64 {
	for _, segment := range c.removed {
		change[segment.Start] = math.NaN()
	}
	for _, t := range c.censored {
		change[t], change[min(t+1, len(change)-1)] = math.NaN(), math.NaN()
	}
	return change
}
