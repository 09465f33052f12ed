package firstlevel

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	"github.com/fmrica/fmrica/internal/stats"
)

// A response is followed for one of these tails after its event has ended, in seconds.
const (
	longestTail  = 24
	usualTail    = 16
	shortestTail = 4
)

const (
	widestBin = 6   // seconds; a response sampled more coarsely has no shape
	mostBins  = 400 // of all conditions together, which bounds the work
	// The variance of a bin grows by this factor where responses overlap. A window is
	// shortened beyond the first, and a bin is given up beyond the second.
	tolerableInflation = 10
	hopelessInflation  = 1e4
)

// fir is the layout of the model. Its columns are in the order of their tails, so
// that the model of a shorter window is the first few of them.
type fir struct {
	Schedule
	width   int     // of a bin, in volumes
	phase   float64 // the share of a TR from an onset to the first volume of its first bin
	columns []firColumn
}

type firColumn struct {
	condition int
	bin       int     // -1 for a condition's whole regressor
	tail      float64 // seconds from the end of a usual event to the bin
	length    float64 // before cleaning
}

// newFIR takes the narrowest bins of which that many reach the usual tail.
func newFIR(s Schedule, most int) *fir {
	if s.TR <= 0 || !slices.ContainsFunc(s.Conditions, func(c Stimulus) bool { return c.Events != nil }) {
		return nil
	}
	f := &fir{Schedule: s, phase: phaseOf(s.Conditions)}
	for f.width = 1; f.width == 1 || float64(f.width)*s.TR <= widestBin; f.width++ {
		f.layOut(most)
		if f.upTo(usualTail) <= most {
			f.columns = f.columns[:min(len(f.columns), most)]
			return f
		}
	}
	return nil
}

// layOut lists the columns, of which no condition needs more than one beyond the most.
func (f *fir) layOut(most int) {
	f.columns = nil
	for n, c := range f.Conditions {
		if c.Events == nil {
			f.columns = append(f.columns, firColumn{condition: n, bin: -1, tail: math.Inf(-1)})
			continue
		}
		var durations []float64
		for _, e := range c.Events {
			durations = append(durations, e.Duration*f.TR)
		}
		duration := stats.Median(durations)
		for bin := 0; bin <= most && f.seconds(bin) <= duration+longestTail; bin++ {
			f.columns = append(f.columns, firColumn{condition: n, bin: bin, tail: f.seconds(bin) - duration})
		}
	}
	slices.SortStableFunc(f.columns, func(a, b firColumn) int { return cmp.Compare(a.tail, b.tail) })
}

// seconds is the middle of a bin.
func (f *fir) seconds(bin int) float64 {
	return (float64(bin*f.width) + float64(f.width-1)/2 + f.phase) * f.TR
}

// upTo counts the columns within a tail.
func (f *fir) upTo(tail float64) int {
	return sort.Search(len(f.columns), func(j int) bool { return f.columns[j].tail > tail })
}

// phaseOf is 0, unless the volumes keep another distance from the onsets, as they do after slice-timing correction.
func phaseOf(conditions []Stimulus) (best float64) {
	misfit := func(phase float64) (squares float64) {
		for _, c := range conditions {
			for _, e := range c.Events {
				off := math.Remainder(e.Onset+phase, 1)
				squares += off * off
			}
		}
		return squares
	}
	least := misfit(0) / 4
	for _, phase := range []float64{0.25, 0.5, 0.75} {
		if squares := misfit(phase); squares < least {
			best, least = phase, squares
		}
	}
	return best
}

// matrix has a row for each column of the model, at unit length and then cleaned.
func (f *fir) matrix(removed []nuisance.Segment) *mat.Dense {
	x := mat.NewDense(len(f.columns), len(f.Conditions[0].Regressor), nil)
	inFile := make([]float64, len(f.Keep))
	for j, column := range f.columns {
		row, c := x.RawRowView(j), f.Conditions[column.condition]
		if column.bin < 0 {
			copy(row, c.Regressor)
		} else {
			f.mark(inFile, c.Events, column.bin)
			copy(row, stats.Marked(inFile, f.Keep))
		}
		f.columns[j].length = pca.Orthonormalise(row, nil)
		nuisance.Remove(removed, row)
	}
	return x
}

// mark gives each volume the weights of the events that have it in a bin.
func (f *fir) mark(volumes []float64, all []events.Event, bin int) {
	clear(volumes)
	for _, e := range all {
		onset := int(math.Round(e.Onset + f.phase))
		from := onset + bin*f.width
		for t := max(from, 0); t < min(from+f.width, len(volumes)); t++ {
			if f.Chunks == nil || f.Chunks[t] == f.Chunks[max(onset, 0)] {
				volumes[t] += e.Weight
			}
		}
	}
}

// inflation is the variance inflation factor of each column, in the model of the first few.
func inflation(whitener *mat.Dense, used int) []float64 {
	factors := make([]float64, used)
	for row := range used {
		for j, v := range whitener.RawRowView(row)[:row+1] {
			factors[j] += v * v
		}
	}
	return factors
}

// chooseWindow returns how many columns to use: those of the longest tail that the design can tell apart.
// Events that recur evenly hide a long tail under the next one's response. Then it must end where that begins, or before.
func (f *fir) chooseWindow(whitener *mat.Dense) (used int) {
	tails := []float64{longestTail, (longestTail + usualTail) / 2, usualTail}
	for _, bins := range []float64{0.5, 1.5} {
		if tail := f.usualGap() - bins*float64(f.width)*f.TR; shortestTail <= tail && tail < usualTail {
			tails = append(tails, tail)
		}
	}
	least := math.Inf(1)
	for _, tail := range tails {
		columns := max(f.upTo(tail), 1)
		var factors []float64
		for j, factor := range inflation(whitener, columns) {
			if f.columns[j].length > 0 { // as it is not beyond the run's end
				factors = append(factors, min(factor, hopelessInflation))
			}
		}
		mean := stats.MeanOfKnown(factors)
		if !(mean > tolerableInflation) {
			return columns
		}
		if mean < least {
			used, least = columns, mean
		}
	}
	return used
}

// usualGap is the median time from the end of an event to the next of any condition, in seconds.
func (f *fir) usualGap() float64 {
	var all []events.Event
	for _, c := range f.Conditions {
		all = append(all, c.Events...)
	}
	if len(all) < 2 {
		return math.Inf(1)
	}
	slices.SortFunc(all, func(a, b events.Event) int { return cmp.Compare(a.Onset, b.Onset) })
	var gaps []float64
	for n, next := range all[1:] {
		gaps = append(gaps, (next.Onset-all[n].Onset-all[n].Duration)*f.TR)
	}
	return stats.Median(gaps)
}

// responses sorts the columns' weights by condition.
func (f *fir) responses(weights, halves *mat.Dense, inflated []float64) (all []Response) {
	used, k := weights.Dims()
	for n, c := range f.Conditions {
		r := NewResponse(c.Name, k)
		for j, column := range f.columns[:used] {
			if column.condition != n || column.bin < 0 {
				continue
			}
			scale := 1 / column.length
			if inflated[j] > hopelessInflation {
				scale = math.NaN()
			}
			r.Seconds = append(r.Seconds, f.seconds(column.bin))
			for i := range k {
				r.Append(i, scale*weights.At(j, i), scale*halves.At(j, i))
			}
		}
		if r.Seconds != nil {
			all = append(all, r)
		}
	}
	return all
}
