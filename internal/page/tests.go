package page

import (
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/view"
)

// testsPage is the data of the page of fmrica glm.
type testsPage struct {
	*view.TestsReport
	Titles []string    `json:"titles"` // of the components
	Each   []shownTest `json:"tests"`
	Scene  scene       `json:"scene"` // empty if no maps were tested

	Balance    string `json:"-"`
	Unbalanced bool   `json:"-"`
}

type shownTest struct {
	*view.TestReport
	Maps map[int]packedMap `json:"maps"` // by component
}

// Tests returns the page of fmrica glm.
func Tests(r *result.Tests) ([]byte, error) {
	p := &testsPage{TestsReport: view.OfTests(r), Balance: view.Sentences(r.Balance...), Unbalanced: r.Unbalanced}
	for i, network := range r.Networks {
		p.Titles = append(p.Titles, view.Named(i, network))
	}
	var on *view.Scene
	if r.Space != nil {
		on = view.NewScene(r.Space, view.Backdrop{Mean: r.Mean, Underlay: r.Underlay, SidesUnknown: r.SidesUnknown})
		p.Scene = newScene(on, r.Atlas)
	}
	for _, t := range p.Tests {
		shown := shownTest{t, map[int]packedMap{}}
		for i := range t.Shown {
			shown.Maps[i] = pack(t.Overlay(i, nil), on)
		}
		p.Each = append(p.Each, shown)
	}
	return render("tests", aboutResult(&r.Provenance, p.Facts), p,
		"calls", "charts", "viewer", "cortex", "slices", "volume", "matrix", "subjects")
}
