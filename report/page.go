package report

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/fmrica/fmrica/internal/page"
)

func (w *writer) writePage() error {
	r := w.Result
	p := page.Report{Components: page.Components(r), TR: w.TR, Spectrum: page.Numbers(w.Spectrum), Solver: page.Solver(r)}
	spectra := power(r.TimeCourses)
	for i := range p.Components {
		p.Components[i].Course = page.Numbers(r.TimeCourses.RawRowView(i))
		p.Components[i].Power = page.Numbers(spectra.RawRowView(i))
	}
	for i, c := range w.conditions() {
		// A stimulus that is nowhere off, or is below zero, is a curve and has no blocks to shade.
		if len(c.Stimulus) > 0 && slices.Min(c.Stimulus) != 0 {
			c.Stimulus = nil
		}
		p.Conditions = append(p.Conditions, page.Condition{
			Name: c.Name, Regressor: page.Numbers(c.Regressor), Stimulus: page.Numbers(c.Stimulus),
			R: page.Numbers(w.Correlations[i].R), P: page.Numbers(w.Correlations[i].P),
		})
	}
	volumes := fmt.Sprintf("%d volumes", r.TimeCourses.RawMatrix().Cols)
	if w.TR > 0 {
		volumes += fmt.Sprintf(", TR %g s", w.TR)
	}
	text, err := p.Render(page.About{
		Title: cmp.Or(w.Title, "fmrica result"), Facts: append([]string{volumes}, page.Facts(w.maps, w.Settings)...),
		Warnings: w.Warnings, Command: w.Command, Settings: w.Settings, Methods: w.Methods, References: w.References,
	}, w.maps, w.Mean)
	if err != nil {
		return err
	}
	return os.WriteFile(w.path("report.html"), text, 0o666)
}
