package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/artefact"
)

// Report is what the page of a run or a group shows, but for its pictures of the brain.
type Report struct {
	Facts   []string     `json:"-"`       // under its title
	Figures []string     `json:"figures"` // the kinds that the result has
	Notes   ReportNotes  `json:"-"`
	MapSets []Components `json:"-"`

	Cards      []Card      `json:"components"`
	Order      []int       `json:"order"` // in which they are listed
	Conditions []Condition `json:"conditions"`
	// The page opens on this component and this condition.
	Component int `json:"component"`
	Condition int `json:"condition"`

	Task         *Task       `json:"task"` // nil without a design
	ResponseUnit string      `json:"responseUnit"`
	Table        Table       `json:"table"`    // a row for each component
	Sections     []Table     `json:"sections"` // further tables, each under its Title
	Connectome   *Connectome `json:"connectome"`
	Spectrum     Numbers     `json:"spectrum"` // the share of the variance on each principal axis
	Timeline     *Timeline   `json:"timeline"` // nil for a group
	Timing       *Timing     `json:"timing"`   // nil without a design
	Runs         []string    `json:"runs"`     // of a group
}

// ReportNotes are sentences that stand under a page's sections. Any may be empty.
type ReportNotes struct{ Evidence, Table, Labels, Effects, Task, Timing, Motion, Quality, Convergence, Solver string }

// Card is a component.
type Card struct {
	Name     string `json:"name"`
	Title    string `json:"title"`   // with its network, unless that is the user's
	Known    string `json:"known"`   // that network's bare name
	Typed    string `json:"typed"`   // the user's name for it, which wins
	Network  string `json:"network"` // with its likeness and its reproducibility
	Variance Number `json:"variance"`
	Answer   string `json:"answer"` // to the design, if it has one
	Figures  string `json:"figures"`

	Label  artefact.Label `json:"label"` // in force
	Ruled  artefact.Label `json:"ruled"` // by the rule or the classifier, for the Reason
	Reason string         `json:"reason"`

	Effects   *Table     `json:"effects"` // nil without a design
	Responses []Response `json:"responses"`
	Members   *Table     `json:"members"` // of a matched network
}

// Condition has an element for each component in each list but Model.
type Condition struct {
	Name   string    `json:"name"`
	R      Numbers   `json:"r"`
	Words  []string  `json:"words"` // that state r and its test
	Passes []bool    `json:"passes"`
	Best   int       `json:"best"`   // the component that follows it most closely
	Model  Numbers   `json:"model"`  // a run's regressor, z-scored
	OfRuns []Numbers `json:"ofRuns"` // in a group, each run's r
}

// Timing is how well a component follows the design at each shift, in seconds.
type Timing struct {
	Shifts Numbers `json:"shifts"`
	R      Numbers `json:"r"`
	Best   Number  `json:"best"`
	Clear  bool    `json:"-"` // that is not 0
}

// mapFigures are those of the maps of a space.
func mapFigures(on *space.Space) []string {
	if on.Domain.Lacks() != "" || space.Unplaced(on.Domain) {
		return []string{MapsFigure}
	}
	return []string{MapsFigure, GlassFigure}
}

// newReport has what the pages of all components have in common. g is empty unless they are a group's.
func newReport(c *result.Components, g *result.Group) *Report {
	p := &Report{MapSets: MapSets(c, OfRuns(g)), Order: c.ByDoubt(), Spectrum: c.Spectrum, Facts: facts(c), Task: newTask(c)}
	p.Figures = mapFigures(c.Space)
	if c.Effects != nil {
		p.Figures = append(p.Figures, EffectsFigure)
	}
	if c.Responses != nil {
		p.Figures = append(p.Figures, ResponsesFigure)
	}
	if c.Fit.TimeCourses != nil {
		p.Figures = append(p.Figures, CoursesFigure)
	}
	p.Connectome = p.MapSets[0].Connectome(Options{Selected: p.Order})
	if p.Connectome != nil {
		p.Figures = append(p.Figures, MatrixFigure, CircleFigure)
	}
	p.Cards = collect(c.Len(), func(i int) Card { return newCard(c, i, listed(g.Reproducibility)(i)) })
	for i := range p.Cards {
		p.Cards[i].Effects = effectTable(c.Effects, meanStatistic(g), i)
	}
	responses := p.MapSets[0].ResponseChart(Options{Selected: UpTo(c.Len())})
	p.ResponseUnit = responses.Unit
	for i, panel := range responses.Panels {
		p.Cards[i].Responses = panel.Responses
	}
	for n, with := range c.Correlations {
		shown := Condition{Name: with.Condition, R: with.R, Best: with.Best()[0]}
		for i, r := range with.R {
			words := fmt.Sprintf("%sr = %s with %s", when(g.T != nil, "mean "), Decimal(r, 2), with.Condition)
			p := when(!math.IsNaN(with.P[i]), chance("p", with.P[i]))
			words = Joined(", ", words, stated(meanStatistic(g)+" =", listed(tOf(g, n))(i), 1), p)
			shown.Words, shown.Passes = append(shown.Words, words), append(shown.Passes, with.P[i] < result.Alpha)
		}
		p.Conditions = append(p.Conditions, shown)
	}
	p.open(c)
	p.Table, p.Notes = componentTable(p.MapSets, g), notesOf(c)
	return p
}

// meanStatistic names what a group's tests give.
func meanStatistic(g *result.Group) string { return cmp.Or(when(g.OnePerson, "z"), "t") }

// tOf is a group's t across subjects for a condition, and nil for a run.
func tOf(g *result.Group, condition int) []float64 {
	if g.T == nil {
		return nil
	}
	return g.T[condition]
}

// open chooses the network that answers the design most strongly, and the condition that it goes with most closely; in a
// tie, as of a lone condition with rest, the first. Otherwise it is what a classifier doubts most, or the first network.
func (p *Report) open(c *result.Components) {
	switch networks := c.TaskNetworks(); {
	case networks != nil:
		p.Component = networks[0]
	case c.Classifier != nil:
		p.Component = p.Order[0]
	default:
		p.Component = max(0, slices.Index(c.Labels(), artefact.Signal))
	}
	strongest := -1.0
	for n, with := range p.Conditions {
		if size := math.Abs(with.R[p.Component]); size > strongest+1e-5 {
			p.Condition, strongest = n, size
		}
	}
}
func newCard(c *result.Components, i int, reproducibility float64) Card {
	one := c.Fit.Components[i]
	card := Card{Name: result.Name(i), Variance: Number(one.VarianceExplained)}
	if c.Networks != nil {
		card.Known = c.Networks[i].Name
	}
	if c.Edited != nil {
		card.Typed = c.Edited.NameOf(i)
	}
	network, repeats := card.Known, stated("reproducibility", reproducibility, 2)
	if network != "" && !math.IsNaN(c.Networks[i].R) {
		network += " (r = " + strings.Replace(Decimal(c.Networks[i].R, 2), "0.", ".", 1) + ")"
	}
	card.Title, card.Network = Joined(", ", card.Name, network), Joined(" · ", network, repeats)
	card.Figures = Joined(" · ", percent(one.VarianceExplained)+" of the variance", stated("kurtosis", one.Kurtosis, 1),
		stated("stability", one.Stability, 2), repeats, when(!one.Converged, "did not converge"))
	if a := c.AnswerOf(i); a != nil {
		card.Answer = AnswerWords(c, *a)
	}
	if c.Verdicts != nil {
		card.Label, card.Ruled = c.Labels()[i], c.Verdicts[i].Label
		// The rule has one wording for every domain.
		card.Reason = strings.ReplaceAll(c.Verdicts[i].Reason, " voxels", " "+c.Space.Noun().Many) + "."
	}
	if odds := stated(" Its probability of noise is", listed(c.NoiseProbability)(i), 3); odds != "" {
		card.Reason += odds + "."
	}
	return card
}

// OfRun returns what a run's page shows.
func OfRun(r *result.Run) *Report {
	p := newReport(&r.Components, &result.Group{})
	p.Timeline = NewTimeline(r, Options{Selected: UpTo(r.Len())})
	for n, c := range r.Conditions {
		p.Conditions[n].Model = zScored(c.Regressor, make([]bool, len(c.Regressor)))
	}
	if t := r.Timing; t != nil {
		p.Timing = &Timing{t.Shifts, t.R, Number(t.Shift), t.Clear}
	}
	p.Notes.addRun(r)
	return p
}

// OfGroup returns what a group's page shows.
func OfGroup(g *result.Group) *Report {
	p := newReport(&g.Components, g)
	p.Runs = collect(len(g.Members), func(m int) string { return g.Members[m].ID })
	for n, c := range p.Conditions {
		p.Conditions[n].OfRuns = collect(g.Len(), func(i int) Numbers {
			return collect(len(g.Members), func(m int) float64 { return g.Members[m].R(c.Name, i) })
		})
	}
	p.Sections = append(p.Sections, runTable(g))
	p.Notes.addGroup(g)
	return p
}
