package permute

import (
	"context"
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

// Family is features whose scores are on one scale, and which so share a null. It is for one goroutine.
type Family interface {
	// Largest returns the largest size of a score in a map of statistics, or floor if that is larger.
	Largest(statistics []float32, floor float64) float64
}

// Measure is one kind of feature, which has a Tally of its own.
type Measure struct {
	// Families gives each processor its own.
	Families func() []Family
	// Pooled asks for the tally's Reached. All of the measure's features must then be in one Segment.
	Pooled bool
}

// Segment is the columns of the data, from Lo to before Hi, that are one map or table of a measure.
type Segment struct{ Measure, Lo, Hi int }

// Engine works out a test's statistic under shuffles: t, or the square root of F.
type Engine struct {
	test     *Test
	measures []Measure
	workers  []*worker
}

type worker struct {
	*room
	families [][]Family // of each measure, once it has been met
}

// NewEngine works on that many processors.
func (t *Test) NewEngine(workers int, measures ...Measure) *Engine {
	return &Engine{t, measures, make([]*worker, workers)}
}

func (e *Engine) worker(n int) *worker {
	if e.workers[n] == nil {
		e.workers[n] = &worker{e.test.newRoom(), make([][]Family, len(e.measures))}
	}
	return e.workers[n]
}

// Observed returns the statistic of the data as they are, rounded just as in the first of those shuffles.
// residuals come from Residualise. The result is valid until the next call.
func (e *Engine) Observed(s *Shuffles, residuals kernel.Matrix) []float32 {
	return e.worker(0).compute(e.test.newProjection(s), residuals, 0, 1).Row(0)
}

// Raise takes the shuffles from first on into a tally for each measure: it lifts the largest scores, and adds to the sums.
// So calls for several sets of segments give the null of all of them together. It fails only if ctx ends.
//
// The segments of one call share each shuffle's weights and product, so small ones are best given together.
func (e *Engine) Raise(ctx context.Context, s *Shuffles, residuals kernel.Matrix, segments []Segment, first int, tallies []*Tally) error {
	p, count := e.test.newProjection(s), len(tallies[0].Squares)
	ladders := e.ladders(s, residuals, segments)
	parallel.For(len(e.workers), (count+batch-1)/batch, func(at, b int) {
		if ctx.Err() != nil {
			return
		}
		w, from := e.worker(at), b*batch
		statistics := w.compute(p, residuals, first+from, min(batch, count-from))
		for n := range statistics.Rows() {
			for _, segment := range segments {
				own, m := statistics.Row(n)[segment.Lo:segment.Hi], segment.Measure
				if w.families[m] == nil {
					w.families[m] = e.measures[m].Families()
				}
				tallies[m].lift(from+n, own, w.families[m])
				if ladders[m] != nil {
					ladders[m].climb(at, own)
				}
			}
			kernel.Square(statistics.Lanes(n))
			for _, segment := range segments {
				tallies[segment.Measure].Squares[from+n] += kernel.Total(statistics.Row(n)[segment.Lo:segment.Hi])
			}
		}
	})
	for m, l := range ladders {
		if l != nil {
			tallies[m].Reached = l.reached()
		}
	}
	return ctx.Err()
}

// ladders has one for each pooled measure that has a segment, and nil for the others.
func (e *Engine) ladders(s *Shuffles, residuals kernel.Matrix, segments []Segment) []*ladder {
	ladders := make([]*ladder, len(e.measures))
	pooled := slices.DeleteFunc(slices.Clone(segments), func(own Segment) bool { return !e.measures[own.Measure].Pooled })
	if len(pooled) == 0 {
		return ladders
	}
	observed := e.Observed(s, residuals)
	for _, segment := range pooled {
		ladders[segment.Measure] = newLadder(observed[segment.Lo:segment.Hi], len(e.workers))
	}
	return ladders
}
