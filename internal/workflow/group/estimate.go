package group

import (
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/templates"
)

// reducedRank is how many principal components are carried along to find k. The more
// there are, the less the order of the runs matters.
func reducedRank(k int) int { return 3*k + 40 }

// runMemory is what a task needs for a run with that many voxels in its mask.
func (p *Plan) runMemory(run *pipeline.Run, voxels int) machine.Bytes {
	extra := reducedRank(p.Components) // maps
	if p.given() {
		extra = 3 * p.Components
	}
	return run.MemoryFor(voxels) + machine.Bytes(4*voxels*extra)
}

// groupMemory is what a task on all runs needs. It does not grow with their number.
func (p *Plan) groupMemory(voxels int, d space.Domain) machine.Bytes {
	const program = 32 << 20
	values := 8 * p.Components * voxels
	if !p.given() {
		k, rank := p.Components, reducedRank(p.Components)
		ofHalves := (parts+4)*rank + (2*splits+10)*k // the parts and all halves' maps, and two halves at work
		values = max((4*rank+2*k)*voxels, ofHalves*min(voxels, thinnedSize(k)))
	}
	return machine.Bytes(program + 4*values + 64*d.Len())
}

// estimate works out the memory, and the room on disk.
func (p *Plan) estimate(d space.Domain, templates *templates.Set) {
	const (
		packed = 0.93 // what gzip leaves of a dense map
		// In sets of raw maps: the three dense ones and the two cut ones; a page; and MELODIC's files.
		images, page, melodic = 3.1, 0.7, 1.05
	)
	runs := float64(len(p.Runs))
	oneMap := 4 * float64(p.Voxels)
	set := packed * oneMap * float64(p.Components)
	whole := images*set + oneMap
	if !p.Settings.NoPage {
		whole += page * set
	}
	if p.Settings.Melodic {
		whole += melodic * set
	}
	each := whole
	if p.Settings.RunFiles == result.MapsOnly {
		each = set
	}
	each += 12 * float64(p.Components*p.Volumes) / runs // the tables
	if p.Settings.Denoise {
		each += packed * oneMap * float64(p.Volumes) / runs
	}
	size := whole + runs*each
	if p.Settings.Melodic {
		size += runs * set // dual_regression's
	}
	scratch := runs * (4*float64(d.Len()) + oneMap*float64(p.Components))
	if !p.given() {
		scratch += oneMap * float64(p.reducedRows)
	}
	p.Size, p.ScratchSize = machine.Bytes(size), machine.Bytes(scratch)
	p.RunMemory = min(p.RunMemory, p.Limit)
	p.GroupMemory = min(p.groupMemory(p.Voxels, d)+templates.Memory(p.Voxels, !p.Settings.NoPage), p.Limit)
}
