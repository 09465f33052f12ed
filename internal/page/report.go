package page

import (
	"cmp"
	"fmt"
	"math"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/artefact"
)

// report is the data of the page of a run or a group.
type report struct {
	Components   []component    `json:"components"`
	Conditions   []condition    `json:"conditions"`
	Effects      []effect       `json:"effects"`
	Timing       *result.Timing `json:"timing"`
	Labelling    *labelling     `json:"labelling"`
	Quality      *quality       `json:"quality"`
	Connectivity *connectivity  `json:"connectivity"`
	MotionNote   string         `json:"motionNote"` // how a group's connections follow motion
	TR           float64        `json:"tr"`         // 0 if unknown
	Spectrum     []Number       `json:"spectrum"`   // the share of the variance on each principal axis
	Runs         []member       `json:"runs"`       // of a group
	Given        bool           `json:"given"`      // the maps came from a file
	Solver       string         `json:"solver"`     // a sentence on what the method's cost came to
	Views        []view         `json:"views"`      // the first is shown first
	Scene        scene          `json:"scene"`      // what the maps are drawn on
	Plot         string         `json:"plot"`       // see plotCall
}

// component is what a page shows beside a map. A group's have no time course.
type component struct {
	Name             string         `json:"name"`
	Network          string         `json:"network"`
	NetworkR         Number         `json:"networkR"`
	Variance         Number         `json:"variance"`
	Kurtosis         Number         `json:"kurtosis"`
	Stability        Number         `json:"stability"`
	Reproducibility  Number         `json:"reproducibility"`
	Converged        bool           `json:"converged"`
	Label            artefact.Label `json:"label"` // in force
	Ruled            artefact.Label `json:"ruled"` // by the rule or the classifier, for the Reason
	Reason           string         `json:"reason"`
	NoiseProbability Number         `json:"noiseProbability"`
	Course           series         `json:"course"`
	Power            series         `json:"power"`
}

// condition has R, P and, for a group, T and ByRun for each component.
type condition struct {
	Name      string     `json:"name"`
	Regressor []Number   `json:"regressor"`
	Stimulus  []Number   `json:"stimulus"`
	Onsets    []Number   `json:"onsets"` // in volumes
	R         []Number   `json:"r"`
	P         []Number   `json:"p"`
	T         []Number   `json:"t"`
	ByRun     [][]Number `json:"byRun"`
}

// effect is a firstlevel.Effect.
type effect struct {
	Term     string   `json:"term"`
	Beta     []Number `json:"beta"`
	T        []Number `json:"t"`
	F        []Number `json:"f"`
	P        []Number `json:"p"`
	PartialR []Number `json:"partialR"`
}

// newReport has what a run's and a group's page have in common.
func newReport(c *result.Components) *report {
	scene, order := newScene(c.Space, c.Mean, c.Backdrop)
	p := &report{
		Components: components(c), TR: c.TR, Spectrum: Numbers(c.Spectrum), Given: c.Given(),
		Views: views(c, order), Scene: scene, Labelling: newLabelling(c), Connectivity: newConnectivity(c),
		Plot: plotCall(&c.Provenance),
	}
	for _, r := range c.Correlations {
		p.Conditions = append(p.Conditions, condition{Name: r.Condition, R: Numbers(r.R), P: Numbers(r.P), Stimulus: []Number{}, Onsets: []Number{}})
	}
	for _, e := range c.Effects {
		p.Effects = append(p.Effects, effect{e.Term, Numbers(e.Beta), Numbers(e.T), Numbers(e.F), Numbers(e.P), Numbers(e.PartialR)})
	}
	return p
}

func (p *report) render(c *result.Components, warnings []string) ([]byte, error) {
	_, settings := c.Recorded()
	return render("report", About{
		Title: cmp.Or(c.Title, "fmrica result"), Facts: facts(c), Warnings: warnings, Notices: c.Notices,
		Command: c.Command, Settings: settings, Methods: c.Methods, References: c.References,
		Figures: componentFigures(c),
	}, p, "charts", "viewer", "cortex", "slices", "volume", "effects", "histogram",
		"labels", "labelbar", "gallery", "carpet", "matrix", "study")
}

func components(c *result.Components) []component {
	unknown := Number(math.NaN())
	var all []component
	for i, one := range c.Fit.Components {
		all = append(all, component{
			Name: result.Name(i), Variance: Number(one.VarianceExplained), Kurtosis: Number(one.Kurtosis),
			Stability: Number(one.Stability), Converged: one.Converged, NetworkR: unknown, Reproducibility: unknown,
			NoiseProbability: unknown,
		})
	}
	for i, label := range c.Labels() {
		all[i].Label, all[i].Ruled, all[i].Reason = label, c.Verdicts[i].Label, c.Verdicts[i].Reason
	}
	for i, p := range c.NoiseProbability {
		all[i].NoiseProbability = Number(p)
	}
	for i, network := range c.Networks {
		all[i].Network, all[i].NetworkR = network.Name, Number(network.R)
	}
	return all
}

// facts is what a report says under its title.
func facts(c *result.Components) []string {
	volumes, found := fmt.Sprintf("%d volumes", c.Volumes), fmt.Sprintf("%d components", c.Len())
	if c.TR > 0 {
		volumes += fmt.Sprintf(", TR %g s", c.TR)
	}
	switch {
	case c.Given():
		found = fmt.Sprintf("%d given maps", c.Len())
	case c.Settings.Method != "":
		found += " by " + c.Settings.Method
	}
	if c.Settings.AutoComponents {
		found += ", their number estimated from the eigenvalues"
	}
	return []string{volumes, c.Space.Domain.Count(c.Space.Len()), found}
}
