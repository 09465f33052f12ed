package template

import (
	"errors"
	"fmt"
	"math"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/system/logs"
)

var errApart = errors.New("does not overlap the mask at all")

// fit is how a template and a mask lie over each other.
type fit struct {
	template *set
	space    *space.Space
	support  []bool // the positions of the first file at which some map is not 0
	covered  []bool // the rows at which some map is not 0
}

func newFit(t *set, s *space.Space) fit {
	return fit{t, s, make([]bool, t.parts[0].series.Domain().Len()), make([]bool, s.Len())}
}

// judge warns if much of each lies outside the other. One alone proves
// nothing: an atlas may have only a few regions, and a mask only a slab.
func (f fit) judge(log *logs.Log) error {
	const enough = 0.8
	const advice = "fmrica does not register, so check that the run and the template are in one space"
	covered := 0.0
	for _, is := range f.covered {
		if is {
			covered += 1 / float64(len(f.covered))
		}
	}
	if covered == 0 {
		return fmt.Errorf("%s: %w; %s", f.template.path(), errApart, advice)
	}
	if inside := f.inside(); covered < enough && inside < enough {
		log.Warnf("%s: fits the mask badly: it covers %.0f%% of that, and %.0f%% of it lies outside; %s",
			f.template.path(), 100*covered, 100*(1-inside), advice)
	}
	return nil
}

// inside is the share of a volume's support that lies in the mask. What lies
// past the image counts only if the image is large enough to have held it.
func (f fit) inside() float64 {
	from, to := f.template.parts[0].layout(), f.space.Domain.Layout()
	if !from.Volume || !to.Volume {
		return 1
	}
	source, target := from.Grid, to.Grid
	run := newLookup(target, f.space.Rows())
	toRun := space.Compose(run.toIndex, source.Affine())
	var places [][3]float64
	low, high := [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}, [3]float64{math.Inf(-1), math.Inf(-1), math.Inf(-1)}
	for position := 0; position < len(f.support); position += len(f.support)/100_000*2 + 1 {
		if f.support[position] {
			c := lattice.Coordinates(source.Shape, position)
			at := toRun.Apply(float64(c[0]), float64(c[1]), float64(c[2]))
			places = append(places, at)
			for axis, v := range at {
				low[axis], high[axis] = min(low[axis], v), max(high[axis], v)
			}
		}
	}
	var counted, inside float64
	for _, at := range places {
		pastSlab := false
		for axis, n := range target.Shape {
			slab := float64(n) < 0.8*(high[axis]-low[axis])
			pastSlab = pastSlab || slab && (at[axis] < -0.5 || at[axis] > float64(n)-0.5)
		}
		if !pastSlab {
			counted++
		}
		if run.nearest(at) >= 0 {
			inside++
		}
	}
	return inside / max(counted, 1)
}
