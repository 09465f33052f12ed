package pipeline

import (
	"cmp"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/machine"
)

// Memory estimates the most that decomposing the run needs. Before a mask is
// computed it takes the whole grid as the mask.
func (r *Run) Memory() machine.Bytes {
	if r.Mask == nil {
		return r.MemoryFor(r.Domain().Len())
	}
	return r.MemoryFor(r.Mask.Len())
}

// MemoryFor is Memory with a mask of that many voxels.
func (r *Run) MemoryFor(voxels int) machine.Bytes {
	const program = 24 << 20
	s := r.Settings
	p, n, grid := float64(voxels), float64(r.Volumes), float64(r.Domain().Len())
	maps := 2.0 // the maps, and the solver's packed copy or the statistic's
	if s.Fit.Restarts > 1 {
		maps = 5
	}
	if s.Fit.Method == decomposition.Spatiotemporal {
		maps += 4 * min(1, max(64_000, 800*float64(r.mostComponents()))/p) // the largest sample's loadings and maps
	}
	data := 4 * p * n
	if s.Fit.Restarts > 1 {
		data *= 1.5 // a copy of half of the volumes
	}
	if voxels <= smallMask && s.Significance.Kind != threshold.None {
		data, maps = 8*p*n+8*n*n, maps+3 // a surrogate with its transform, and its fit
	}
	if s.Denoise { // which starts when the data are no longer needed
		rank := float64(r.mostComponents() + len(r.confounds) + len(r.censored))
		if s.Band != "" {
			rank += n / 2
		}
		data = max(data, 4*grid*(rank+8*space.TilesAtOnce))
	}
	gram := min(24*n*n, data/2+60<<20) // a larger one is not formed
	if s.SubjectMaps == result.Guided {
		gram = 32 * n * n
	}
	if s.Components == Auto {
		gram = 64*n*min(n, p) + 4*n*min(p, 8192)
	}
	drifts := 24 * n * min(n, 2*n*r.TR/cmp.Or(s.HighPass, 1e300)+1)
	own := machine.Bytes(program + 1.1*(data+4*p*float64(r.mostComponents())*maps) + gram + drifts + 48*grid + 24*p)
	if r.templates == nil {
		return own
	}
	return own + r.templates.Memory(voxels, !s.NoPage)
}

func (r *Run) checkMemory(voxels int) error {
	if need := r.MemoryFor(voxels); need > r.limit {
		return r.errorf("%d volumes of %v need at least %v of memory, and --max-memory allows %v (ulimit -v counts too); raise it, or use a smaller mask or fewer --volumes",
			r.Volumes, r.Domain(), need, r.limit)
	}
	return nil
}

// FitsAtOnce is how many decompositions of the loaded run the memory allows side by side.
func (r *Run) FitsAtOnce() int {
	each := machine.Bytes(10 * r.Mask.Len() * r.mostComponents())
	return int(min(1+(r.limit-r.Memory())/each, 1<<20))
}

func (r *Run) mostComponents() int {
	if r.Settings.Components == Auto {
		return 60 // the cap of decomposition.EstimateComponents
	}
	return min(cmp.Or(r.Settings.Components, DefaultComponents), r.Volumes)
}

// mayHold reports whether that many voxels may be read for the sake of a mask of likely ones: within
// the limit, and within the bound of 1.5 times the mask's data and 100 MiB, of which the program takes half.
func (r *Run) mayHold(voxels, likely int) bool {
	return r.MemoryFor(voxels) <= r.limit && 4*float64(r.Volumes)*(float64(voxels)-1.25*float64(likely)) <= 40<<20
}
