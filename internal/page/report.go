package page

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
)

// shownClusters is how many of a component's clusters the page lists.
const shownClusters = 8

// report is the data of the page of a run or a group.
type report struct {
	Components []component    `json:"components"`
	Conditions []condition    `json:"conditions"`
	Effects    []effect       `json:"effects"`
	Timing     *result.Timing `json:"timing"`
	Labelling  *labelling     `json:"labelling"`
	Quality    *quality       `json:"quality"`
	TR         float64        `json:"tr"`       // 0 if unknown
	Spectrum   []Number       `json:"spectrum"` // the share of the variance on each principal axis
	Runs       []string       `json:"runs"`     // of a group
	Solver     string         `json:"solver"`   // a sentence on what the method's cost came to
	Views      []view         `json:"views"`    // the first is shown first
	Scene      scene          `json:"scene"`    // what the maps are drawn on
}

// component is what a page shows beside a map. A group's have no time course.
type component struct {
	Name      string      `json:"name"`
	Variance  Number      `json:"variance"`
	Kurtosis  Number      `json:"kurtosis"`
	Stability Number      `json:"stability"`
	Converged bool        `json:"converged"`
	Label     stats.Label `json:"label"` // in force
	Ruled     stats.Label `json:"ruled"` // by the rule, for the Reason
	Reason    string      `json:"reason"`
	Course    []Number    `json:"course"`
	Power     []Number    `json:"power"`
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

// effect is a stats.Effect.
type effect struct {
	Term     string   `json:"term"`
	Beta     []Number `json:"beta"`
	T        []Number `json:"t"`
	F        []Number `json:"f"`
	P        []Number `json:"p"`
	PartialR []Number `json:"partialR"`
}

// Report returns the page of a result.
func Report(r *result.Result) ([]byte, error) {
	scene, order := newScene(r)
	p := report{
		Components: components(r), Conditions: conditions(r), TR: r.TR, Spectrum: Numbers(r.Spectrum), Solver: solver(r),
		Views: views(r, order), Scene: scene, Timing: r.NamedTiming(), Labelling: newLabelling(r), Quality: newQuality(r),
	}
	for _, e := range r.Effects {
		p.Effects = append(p.Effects, effect{e.Term, Numbers(e.Beta), Numbers(e.T), Numbers(e.F), Numbers(e.P), Numbers(e.PartialR)})
	}
	if r.Group != nil {
		for _, m := range r.Group.Members {
			p.Runs = append(p.Runs, m.ID)
		}
	}
	_, settings := r.Recorded()
	return render("report", About{
		Title: cmp.Or(r.Title, "fmrica result"), Facts: facts(r),
		Warnings: r.Warnings, Command: r.Command, Settings: settings, Methods: r.Methods, References: r.References,
	}, p, "charts", "viewer", "cortex", "slices", "volume", "effects", "histogram", "gallery", "carpet")
}

func components(r *result.Result) []component {
	var all []component
	for i, c := range r.Fit.Components {
		all = append(all, component{
			Name: result.Name(i), Variance: Number(c.VarianceExplained), Kurtosis: Number(c.Kurtosis), Stability: Number(c.Stability), Converged: c.Converged,
		})
	}
	for i, label := range r.Labels() {
		all[i].Label, all[i].Ruled, all[i].Reason = label, r.Verdicts[i].Label, r.Verdicts[i].Reason
	}
	if r.Group == nil {
		spectra := r.PowerSpectra()
		for i := range all {
			all[i].Course, all[i].Power = Numbers(r.Fit.TimeCourses.RawRowView(i)), Numbers(spectra.RawRowView(i))
		}
	}
	return all
}

func conditions(r *result.Result) []condition {
	var all []condition
	for n, c := range r.Correlations {
		shown := condition{Name: c.Condition, R: Numbers(c.R), P: Numbers(c.P), Stimulus: []Number{}, Onsets: []Number{}}
		if n < len(r.Onsets) {
			shown.Onsets = Numbers(r.Onsets[n])
		}
		if r.Group != nil {
			shown.T, shown.ByRun = Numbers(r.Group.T[n]), byRun(r, c.Condition)
		} else {
			shown.Regressor = Numbers(r.Conditions[n].Regressor)
			// A stimulus that is nowhere off, or is below zero, is a curve and has no blocks to shade.
			if stimulus := r.Conditions[n].Stimulus; len(stimulus) > 0 && slices.Min(stimulus) == 0 {
				shown.Stimulus = Numbers(stimulus)
			}
		}
		all = append(all, shown)
	}
	return all
}

// byRun has a condition's r by component and run, and NaN where a run lacks it.
func byRun(r *result.Result, name string) [][]Number {
	values := make([][]Number, r.Len())
	for _, m := range r.Group.Members {
		at := slices.IndexFunc(m.Correlations, func(c design.Correlation) bool { return c.Condition == name })
		for i := range values {
			if at < 0 {
				values[i] = append(values[i], Number(math.NaN()))
			} else {
				values[i] = append(values[i], Number(m.Correlations[at].R[i]))
			}
		}
	}
	return values
}

// solver gives a result's measures in words.
func solver(r *result.Result) string {
	if r.Group != nil {
		return "Each run's own maps, time courses and report are under runs/."
	}
	f := r.Fit
	text := fmt.Sprintf("Sparsity of the maps %.3f; RMSE %.3f.", f.Sparsity, f.RMSE)
	if f.Penalty > 0 {
		text += fmt.Sprintf(" The ℓ1 penalty is %.3g and the negentropy %.3g.", f.Penalty, f.Negentropy)
	}
	if f.Penalty > 100*f.Negentropy {
		text += " At this α sparsity decides the components, and independence plays no part."
	}
	return text
}

// facts is what a report says under its title.
func facts(r *result.Result) []string {
	volumes, found := fmt.Sprintf("%d volumes", r.Volumes), fmt.Sprintf("%d components", r.Len())
	if r.TR > 0 {
		volumes += fmt.Sprintf(", TR %g s", r.TR)
	}
	if r.Settings.Method != "" {
		found += " by " + r.Settings.Method
	}
	if r.Settings.AutoComponents {
		found += ", their number estimated from the eigenvalues"
	}
	return []string{volumes, r.Space.Domain.Count(r.Space.Len()), found}
}
