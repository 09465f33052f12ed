package page

import (
	"fmt"
	"net/url"

	"github.com/fmrica/fmrica/internal/result"
)

// member is a run on a group's page. Link is a relative URL.
type member struct {
	ID         string `json:"id"`
	Subject    string `json:"subject"`
	Link       string `json:"link"`
	MeanFD     Number `json:"meanFD"`
	Coverage   Number `json:"coverage"`
	Similarity Number `json:"similarity"`
	Outlier    string `json:"outlier"`
}

// Group returns the page of a group's result. warnings are its own, with each kind once.
func Group(g *result.Group, warnings []string) ([]byte, error) {
	p := newReport(&g.Components)
	p.Solver = "Each run's own maps and time courses are under runs/."
	if d := g.MotionDependence; d != nil {
		p.MotionNote = fmt.Sprintf("QC-FC: across %d subjects, the connections' median |r| with mean_fd is %.2f, "+
			"where chance gives %.2f (Ciric et al. 2017). More than that is motion that cleaning has left.",
			d.People, d.MedianR, d.Chance)
	}
	for i, value := range g.Reproducibility {
		p.Components[i].Reproducibility = Number(value)
	}
	for _, m := range g.Members {
		link := (&url.URL{Path: "./" + m.Folder + "/"}).EscapedPath()
		if g.Settings.RunFiles != result.MapsOnly {
			link += result.PageFile
		}
		p.Runs = append(p.Runs, member{m.ID, m.Subject, link, Number(m.MeanFD), Number(m.Coverage), Number(m.Similarity), m.Outlier})
	}
	for n := range p.Conditions {
		shown := &p.Conditions[n]
		shown.T, shown.ByRun = Numbers(g.T[n]), make([][]Number, g.Len())
		for i := range shown.ByRun {
			for _, m := range g.Members {
				shown.ByRun[i] = append(shown.ByRun[i], Number(m.R(shown.Name, i)))
			}
		}
	}
	return p.render(&g.Components, warnings)
}
