package match

import (
	"context"
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

// chance is what unrelated maps reach in a space.
//
// No formula gives that. A map of smooth noise is often one blob, and two blobs correlate closely if they happen to lie in
// one place. So the maps of a few results are turned about at random, and each turn of each stands for an unrelated result.
type chance struct {
	r     kernel.Matrix // the correlation of each map with each turned one
	first []int         // each unrelated result's first column, and last the number of all
	all   draws         // of every map
}

// draws has the largest |r| that something has with each of many unrelated results, rising.
type draws []float64

func (m *Maps) drawChance(ctx context.Context) (*chance, error) {
	const wanted, fewestTurns, mostTurns = 20_000, 32, 120 // draws; turns of each map
	c, all := &chance{first: []int{0}}, m.thinned.Rows()
	sample := slices.Sorted(maps.Keys(m.sample))
	turns := min(max(wanted/(all*len(sample)), fewestTurns), mostTurns)
	for n := range turns * len(sample) {
		c.first = append(c.first, c.first[n]+m.count(sample[n%len(sample)]))
	}
	c.r = kernel.NewMatrix(all, c.first[len(c.first)-1])
	turner := newTurner(m.places)
	err := parallel.Try(ctx, turns, func(turn int) error {
		from := turner.turn(m.at, uint64(turn))
		for n, result := range sample {
			m.correlateTurned(result, from, c.r, c.first[turn*len(sample)+n])
		}
		return nil
	})
	for i := range all {
		c.all = append(c.all, c.drawsOf(c.r.Row(i), 1)...)
	}
	slices.Sort(c.all)
	return c, err
}

// correlateTurned fills the columns of r from the first on, with a result's maps whose values come from other rows.
// It leaves 0 for a map that is still like itself, as under a slight turn, since that is not unrelated.
func (m *Maps) correlateTurned(result int, from []int32, r kernel.Matrix, first int) {
	const stillAlike = 0.3
	turned := kernel.NewMatrix(m.count(result), len(from))
	gather(turned, m.sample[result], from)
	cross := kernel.Cross(turned, m.thinned)
	for i := range turned.Rows() {
		row := cross.RawRowView(i)
		for other := 0; other < len(row) && math.Abs(row[m.first[result]+i]) <= stillAlike; other++ {
			r.Row(other)[first+i] = float32(row[other])
		}
	}
}

// drawsOf takes the products of something with each turned map, and its length. An unrelated result none of whose maps has moved gives none.
func (c *chance) drawsOf(products []float32, length float64) (d draws) {
	for n, end := range c.first[1:] {
		own := products[c.first[n]:end]
		if largest := max(slices.Max(own), -slices.Min(own)); largest > 0 {
			d = append(d, float64(largest)/length)
		}
	}
	slices.Sort(d)
	return d
}

// ofMean returns the draws of a network's mean. A mean of blobs is a cleaner blob than any of them, and reaches more.
func (c *chance) ofMean(n *network) draws {
	sum := make([]float32, c.r.Cols())
	for _, m := range n.members {
		for column, r := range c.r.Row(m.index) {
			sum[column] += float32(m.sign) * r
		}
	}
	return c.drawsOf(sum, math.Sqrt(n.squares))
}

// level is the r that one unrelated result in twenty exceeds. It is 0 without any draw.
func (d draws) level() float64 {
	if len(d) == 0 {
		return 0
	}
	return d[19*len(d)/20]
}

func (d draws) reaching(r float64) float64 { return float64(len(d) - sort.SearchFloat64s(d, r)) }

// expected is how many of all maps would, by chance, have as many and as close partners in that many results
// as one has whose correlations these are. It tries its closest one, two, and so on.
func (c *chance) expected(index int, partners []float64, results int, crowding float64) float64 {
	// A turn takes a part of a map out of the space and makes the rest ragged,
	// so an unturned one meets more maps, and matches them more closely.
	const lost, raggedness = 2, 0.85
	own, least := c.drawsOf(c.r.Row(index), 1), 1.0
	for n, r := range slices.Sorted(slices.Values(partners)) {
		r *= raggedness
		// A map's own draws are too few to show what is rare, and those of all are too low for a clean blob.
		tail := max(own.reaching(r)/float64(len(own)+1), (c.all.reaching(r)+1)/float64(len(c.all)+1))
		least = min(least, atLeast(len(partners)-n, results-1, min(1, lost*crowding*tail)))
	}
	tries := 1 + math.Log(float64(results-1))      // they are far from independent
	return least * tries * float64(c.r.Rows()) / 2 // a pair is found from both its ends
}

// atLeast is the chance of that many successes or more in some trials, where their rate has that mean and varies about
// as an exponential does: it is beta-binomial, with a first shape of 1. Blobs meet far more often in some places than in others.
func atLeast(successes, trials int, rate float64) float64 {
	chance := 1.0
	for n := range successes {
		chance *= float64(trials-n) / (float64(trials-n) + (1-rate)/rate)
	}
	return chance
}
