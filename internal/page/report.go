package page

import (
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/view"
)

// report is the data of the page of a run, a group or a match.
type report struct {
	*view.Report
	Scene     scene      `json:"scene"`
	Sets      []mapSet   `json:"sets"` // the first is shown first
	Labelling *labelling `json:"labelling"`
	Quality   *quality   `json:"quality"`
}

// mapSet is a map for each component, with the rule that cut them.
type mapSet struct {
	Name  string      `json:"name"`
	Rule  string      `json:"rule"`
	Flags string      `json:"flags"` // that have fmrica plot draw it
	Maps  []listedMap `json:"maps"`
}

type listedMap struct {
	packedMap
	view.MapDetails
}

// Run returns the page of a run's result.
func Run(r *result.Run) ([]byte, error) {
	p, about := newReport(view.OfRun(r))
	p.Quality = newQuality(r.Quality)
	if p.Labelling != nil {
		p.Labelling.Denoised, p.Labelling.Stem = r.Space.Domain.File("clean", true), withRunsName(p.Labelling.Stem, r)
	}
	if r.StudyPage != "" {
		about.Study = view.Link(r.StudyPage)
	}
	return p.render(about)
}

// Group returns the page of a group's result. warnings are its own, with each kind once.
func Group(g *result.Group, warnings []string) ([]byte, error) {
	p, about := newReport(view.OfGroup(g))
	about.Warnings = warnings
	return p.render(about)
}

// Match returns the page of fmrica match.
func Match(m *result.Match) ([]byte, error) {
	if m.Len() == 0 {
		return render("plain", aboutResult(&m.Provenance, view.MatchFacts(m)), nil)
	}
	p, about := newReport(view.OfMatch(m))
	return p.render(about)
}

func newReport(shown *view.Report) (*report, About) {
	c := shown.MapSets[0].Components
	on := view.NewScene(c.Space, view.Backdrop{Mean: c.Mean, Underlay: c.Underlay, SidesUnknown: c.SidesUnknown})
	p := &report{Report: shown, Scene: newScene(on, c.Atlas), Labelling: newLabelling(c)}
	for _, maps := range shown.MapSets {
		set := mapSet{Name: "significant", Rule: maps.Maps.Rule.Phrase(), Maps: make([]listedMap, c.Len())}
		unit := "z"
		if !maps.Significant() {
			set.Name, unit = "z-scored", "z-score"
		}
		if len(p.Sets) > 0 {
			set.Flags = " --z-scored"
		}
		parallel.Each(c.Len(), func(i int) {
			set.Maps[i] = listedMap{pack(maps.Overlay(i, nil), on), maps.Details(i, on)}
			set.Maps[i].Unit = unit
		})
		p.Sets = append(p.Sets, set)
	}
	return p, aboutResult(&c.Provenance, shown.Facts)
}

func (p *report) render(about About) ([]byte, error) {
	return render("report", about, p, "calls", "charts", "viewer", "cortex", "slices", "volume", "effects",
		"histogram", "labels", "labelbar", "gallery", "carpet", "matrix")
}
