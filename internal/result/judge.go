package result

import (
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/stats/artefact"
)

// Judge sets the rule's verdicts. inTime gives what a component shows apart from its map.
func (c *Components) Judge(inTime func(i int) artefact.Evidence) {
	var anatomy *artefact.Anatomy
	if c.Stat != nil {
		anatomy = c.Space.Anatomy(c.Mean)
	}
	c.Verdicts = make([]artefact.Verdict, c.Len())
	columns := make([][]float32, parallel.Workers(c.Len()))
	parallel.For(len(columns), c.Len(), func(worker, i int) {
		e := inTime(i)
		e.Significant, e.Given = -1, c.Given()
		if c.Stat != nil {
			m := c.Stat.ByRule(i)
			e.ByChance = c.Stat.Emptied(i)
			e.Significant, e.Voxels, e.Scatter, e.Peak = m.Voxels, c.Space.Len(), m.Scatter(), math.Abs(m.Peak.Z)
		}
		if anatomy != nil {
			columns[worker] = slices.Grow(columns[worker][:0], e.Voxels)[:e.Voxels]
			c.Stat.Fill(i, columns[worker])
			anatomy.Measure(columns[worker], c.Stat.ByRule(i).Cut, &e)
		}
		c.Verdicts[i] = artefact.Judge(e)
	})
}
