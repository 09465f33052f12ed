package pipeline

import (
	"cmp"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/templates"
)

// footprint is what a run's need of memory depends on, beside the size of its mask.
type footprint struct {
	image
	Settings
	volumes    int
	tr         float64
	regressors int // confounds and censored volumes
	templates  *templates.Set
	limit      machine.Bytes
}

func (r *Run) footprint() footprint {
	return footprint{r.image, r.Settings, r.Volumes, r.TR, len(r.confounds) + len(r.censored), r.templates, r.limit}
}

// Memory estimates the most that decomposing the run needs. Before a mask is
// computed it takes the whole grid as the mask.
func (r *Run) Memory() machine.Bytes {
	if r.Mask == nil {
		return r.MemoryFor(r.Domain().Len())
	}
	return r.MemoryFor(r.Mask.Len())
}

// MemoryFor is Memory with a mask of that many voxels.
func (r *Run) MemoryFor(voxels int) machine.Bytes { return r.footprint().bytes(voxels) }

func (f footprint) bytes(voxels int) machine.Bytes {
	const program = 24 << 20
	p, n, grid := float64(voxels), float64(f.volumes), float64(f.Domain().Len())
	maps := 2.0 // the maps, and the solver's packed copy or the statistic's
	if f.Fit.Restarts > 1 {
		maps = 5
	}
	if f.Fit.Method == decomposition.Spatiotemporal {
		maps += 4 * min(1, max(64_000, 800*float64(f.mostComponents()))/p) // the largest sample's loadings and maps
	}
	data := 4 * p * n
	if f.Fit.Restarts > 1 {
		data *= 1.5 // a copy of half of the volumes
	}
	if voxels <= smallMask && f.Significance.Kind != threshold.None {
		data, maps = 8*p*n+8*n*n, maps+3 // a surrogate with its transform, and its fit
	}
	if f.Denoise { // which starts when the data are no longer needed
		rank := float64(f.mostComponents() + f.regressors)
		if f.Band != "" {
			rank += n / 2
		}
		data = max(data, 4*grid*(rank+8*space.TilesAtOnce))
	}
	gram := min(24*n*n, data/2+60<<20) // a larger one is not formed
	if f.SubjectMaps == result.Guided {
		gram = 32 * n * n
	}
	if f.Components == Auto {
		gram = 64*n*min(n, p) + 4*n*min(p, 8192)
	}
	drifts := 24 * n * min(n, 2*n*f.tr/cmp.Or(f.HighPass, 1e300)+1)
	own := machine.Bytes(program + 1.1*(data+4*p*float64(f.mostComponents())*maps) + gram + drifts + 48*grid + 24*p)
	return own + f.templates.Memory(voxels, !f.NoPage)
}

func (f footprint) check(voxels int) error {
	if need := f.bytes(voxels); need > f.limit {
		return f.errorf("%d volumes of %v need at least %v of memory, and --max-memory allows %v (ulimit -v counts too); raise it, or use a smaller mask or fewer --volumes",
			f.volumes, f.Domain(), need, f.limit)
	}
	return nil
}

// FitsAtOnce is how many decompositions of the loaded run the memory allows side by side.
func (r *Run) FitsAtOnce() int {
	each := machine.Bytes(10 * r.Mask.Len() * r.footprint().mostComponents())
	return int(min(1+(r.limit-r.Memory())/each, 1<<20))
}

func (f footprint) mostComponents() int {
	if f.Components == Auto {
		return 60 // the cap of decomposition.EstimateComponents
	}
	return min(cmp.Or(f.Components, DefaultComponents), f.volumes)
}

// mayHold reports whether that many voxels may be read for the sake of a mask of likely ones: within
// the limit, and within the bound of 1.5 times the mask's data and 100 MiB, of which the program takes half.
func (f footprint) mayHold(voxels, likely int) bool {
	return f.bytes(voxels) <= f.limit && 4*float64(f.volumes)*(float64(voxels)-1.25*float64(likely)) <= 40<<20
}
