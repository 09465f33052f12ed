package page

import (
	"fmt"
	"math"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/zmap"
)

// shownClusters is how many of a component's clusters the page lists.
const shownClusters = 8

// Report is the page of a set of maps: those of a run, or of a group.
type Report struct {
	Components []Component `json:"components"`
	Conditions []Condition `json:"conditions"`
	TR         float64     `json:"tr"`       // 0 if unknown
	Spectrum   []Number    `json:"spectrum"` // the share of the variance on each principal axis
	Runs       []string    `json:"runs"`     // of a group
	// Solver is a sentence on what the method's cost came to.
	Solver string `json:"solver"`
}

// Component is what a page shows beside a map. A group's have no time course.
type Component struct {
	Variance  Number   `json:"variance"`
	Kurtosis  Number   `json:"kurtosis"`
	Stability Number   `json:"stability"`
	Converged bool     `json:"converged"`
	Course    []Number `json:"course"`
	Power     []Number `json:"power"`
}

// Condition has R, P and, for a group, T and ByRun for each component.
type Condition struct {
	Name      string     `json:"name"`
	Regressor []Number   `json:"regressor"`
	Stimulus  []Number   `json:"stimulus"`
	R         []Number   `json:"r"`
	P         []Number   `json:"p"`
	T         []Number   `json:"t"`
	ByRun     [][]Number `json:"byRun"`
}

// Render returns the page, with the maps over the mean image.
func (r Report) Render(about About, z *zmap.Maps, mean []float32) ([]byte, error) {
	type cluster struct {
		Voxels int      `json:"voxels"`
		Volume Number   `json:"volume"`
		Z      Number   `json:"z"`
		MM     []Number `json:"mm"`
	}
	type found struct {
		Name     string    `json:"name"`
		Voxels   int       `json:"voxels"`
		Peak     Number    `json:"peak"`
		Count    int       `json:"count"`
		Clusters []cluster `json:"clusters"`
	}
	var maps []found
	for i, m := range z.Each {
		f := found{zmap.Name(i), m.Voxels, Number(m.Peak.Z), len(m.Clusters), []cluster{}}
		for _, c := range m.Clusters[:min(len(m.Clusters), shownClusters)] {
			f.Clusters = append(f.Clusters, cluster{c.Voxels, Number(math.Round(c.Volume)), Number(c.Peak.Z), Numbers(c.Peak.MM[:])})
		}
		maps = append(maps, f)
	}
	return render("report", about, struct {
		Report
		Maps      []found `json:"maps"`
		Threshold float64 `json:"threshold"`
		Images    images  `json:"images"`
	}{r, maps, z.Threshold, newImages(z, mean)}, "charts", "slices", "viewer")
}

// Components describes a result's components, without their time courses.
func Components(r *decomposition.Result) []Component {
	var all []Component
	for _, c := range r.Components {
		all = append(all, Component{
			Variance: Number(c.VarianceExplained), Kurtosis: Number(c.Kurtosis), Stability: Number(c.Stability), Converged: c.Converged,
		})
	}
	return all
}

// Solver gives a result's measures in words.
func Solver(r *decomposition.Result) string {
	text := fmt.Sprintf("Sparsity of the maps %.3f; RMSE %.3f.", r.Sparsity, r.RMSE)
	if r.Penalty > 0 {
		text += fmt.Sprintf(" The ℓ1 penalty is %.3g and the negentropy %.3g.", r.Penalty, r.Negentropy)
	}
	if r.Penalty > 100*r.Negentropy {
		text += " At this α sparsity decides the components, and independence plays no part."
	}
	return text
}

// Facts is what a report says under its title of any set of maps.
func Facts(z *zmap.Maps, settings map[string]any) []string {
	size, components := z.Mask.Grid().VoxelSize(), fmt.Sprintf("%d components", len(z.Each))
	if method, ok := settings["method"]; ok {
		components += fmt.Sprintf(" by %v", method)
	}
	if settings["auto_components"] == true {
		components += ", their number estimated from the eigenvalues"
	}
	return []string{fmt.Sprintf("%d voxels of %.3g × %.3g × %.3g mm", z.Mask.Len(), size[0], size[1], size[2]), components}
}
