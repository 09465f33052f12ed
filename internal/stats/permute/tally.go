package permute

import (
	"math"
	"slices"
)

// Tally is what is kept of some successive shuffles of one way.
type Tally struct {
	Largest [][]float64 // the score, for each family and shuffle
	Squares []float64   // the sum of t², or of F, over all features, for each shuffle
	// Reached counts, for each feature, the shuffled statistics of all features that reach its own.
	// It is nil unless the measure is Pooled.
	Reached []int64
}

// NewTally is all zeros.
func NewTally(families, shuffles int) *Tally {
	t := &Tally{Squares: make([]float64, shuffles)}
	for range families {
		t.Largest = append(t.Largest, make([]float64, shuffles))
	}
	return t
}

// lift raises a shuffle's largest scores to those of some statistics.
func (t *Tally) lift(shuffle int, statistics []float32, families []Family) {
	for f, family := range families {
		t.Largest[f][shuffle] = family.Largest(statistics, t.Largest[f][shuffle])
	}
}

// Append takes in the next shuffles.
func (t *Tally) Append(next *Tally) {
	for f, largest := range next.Largest {
		t.Largest[f] = append(t.Largest[f], largest...)
	}
	t.Squares = append(t.Squares, next.Squares...)
	for feature, count := range next.Reached {
		t.Reached[feature] += count
	}
}

// PAny is the share of the shuffles whose sum of squares reaches that of the first, which is the data.
func (t *Tally) PAny() float64 {
	var lengths []float64 // which are rounded as a score is
	for _, sum := range t.Squares {
		lengths = append(lengths, math.Sqrt(sum))
	}
	return NewNull(lengths).P(float32(lengths[0]))
}

// PooledP is a feature's p among the shuffles of all the features that are tested, of which there are so many.
func (t *Tally) PooledP(feature, tested int) float64 {
	return min(1, float64(t.Reached[feature])/float64(tested)/float64(len(t.Squares)))
}

// Null is the largest score of every shuffle, sorted.
type Null []float64

// NewNull sorts a copy.
func NewNull(largest []float64) Null { return slices.Sorted(slices.Values(largest)) }

// P is the share of the shuffles whose largest score reaches the size of this one: its two-sided p, corrected for the family.
func (n Null) P(score float32) float64 {
	below, _ := slices.BinarySearch(n, reach(score))
	return float64(len(n)-below) / float64(len(n))
}

// reach is the size from which a shuffle's score counts as reaching this one.
func reach(score float32) float64 {
	const rounding = 1e-6 // a shuffle that mirrors the data has their score, but for this
	return math.Abs(float64(score)) * (1 - rounding)
}

// ladder ranks statistics among the observed ones, which are its rungs.
type ladder struct {
	observed []float32
	rungs    []float64 // sorted
	// below has, for each of some equal cells and for their end, the number of rungs under it. That spares most of a search.
	below   []int32
	perUnit float64 // cells
	// counts has, for each worker, how many statistics reached each number of rungs.
	counts [][]int64
}

func newLadder(observed []float32, workers int) *ladder {
	const top, cellsPerRung = 8, 8 // few statistics are larger
	l := &ladder{
		observed: slices.Clone(observed),
		perUnit:  math.Exp2(math.Ceil(math.Log2(float64(cellsPerRung*len(observed)) / top))),
	}
	for range workers {
		l.counts = append(l.counts, make([]int64, len(observed)+1))
	}
	for _, v := range observed {
		l.rungs = append(l.rungs, reach(v))
	}
	slices.Sort(l.rungs)
	for cell := range int(top*l.perUnit) + 1 {
		under, _ := slices.BinarySearch(l.rungs, float64(cell)/l.perUnit)
		l.below = append(l.below, int32(under))
	}
	return l
}

// climb counts each statistic under the number of rungs that it reaches.
func (l *ladder) climb(worker int, statistics []float32) {
	counts, last := l.counts[worker], len(l.below)-1
	for _, v := range statistics {
		size, cell := math.Abs(float64(v)), last
		if size*l.perUnit < float64(last) {
			cell = int(size * l.perUnit)
		}
		rung := int(l.below[cell])
		for rung < len(l.rungs) && l.rungs[rung] <= size {
			rung++
		}
		counts[rung]++
	}
}

// reached turns climb's counts into Tally.Reached.
func (l *ladder) reached() (reached []int64) {
	counts := make([]int64, len(l.rungs)+1)
	for _, own := range l.counts {
		for rung, count := range own {
			counts[rung] += count
		}
	}
	for rung := len(counts) - 2; rung >= 0; rung-- {
		counts[rung] += counts[rung+1]
	}
	for _, v := range l.observed {
		rung, _ := slices.BinarySearch(l.rungs, reach(v))
		reached = append(reached, counts[rung+1])
	}
	return reached
}
