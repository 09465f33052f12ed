package group

import (
	"fmt"
	"path/filepath"

	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/system/version"
	"github.com/fmrica/fmrica/internal/workflow/methods"
)

// methods writes the paragraph for a paper.
func (p *Plan) methods(g *guide, cleaning methods.Cleaning) (text string, references []string) {
	s, noun := p.Settings, g.space.Noun()
	having := "they share"
	if s.Coverage < 1 {
		having = fmt.Sprintf("at least %g%% of them have", float32(100*s.Coverage))
	}
	var m methods.Paragraph
	m.Sayf("%d runs were analysed with fmrica %s, in the %s that %s, and cleaned one by one.",
		len(p.Runs), version.String(), noun.Count(g.space.Len()), having)
	m.Cleaning(cleaning)
	if p.given() {
		m.Sayf("The %d maps of %s were taken as the group's.", len(g.fit.Components), filepath.Base(p.Templates.Maps[0]))
	} else {
		m.Cite(methods.MIGP)
		m.Sayf("The runs were joined in time, reduced by incremental principal component analysis "+
			"(MIGP; Smith et al., 2014), and decomposed into %s.", s.MethodPhrase(g.fit, &m))
	}
	if p.hasHalves() {
		m.Sayf("The same was done in both halves of %d splits of the subjects. A component's reproducibility is the "+
			"least |r| among its map and that map's best match in each half, averaged over the splits.", splits)
	}
	m.Sayf("Each run got its own time courses and maps by %s.", m.SubjectMaps(s.SubjectMaps))
	m.Sayf("Maps were z-scored across %s and thresholded at |z| > %g.", noun.Many, s.Threshold)
	if len(g.fit.Components) > 1 {
		m.Say("Connectivity is the correlation of time courses, and their partial correlation with a ridge of 0.1, " +
			"averaged as Fisher's z.")
	}
	over := p.averagedOver()
	if p.WithDesign > 0 {
		p.sayDesign(&m)
	}
	if s.Significance.Kind != threshold.None {
		m.Sayf("For the group's significant maps, the runs' own maps were averaged %s, and centred on their background.", over)
		m.Significance(s.Significance)
	}
	return m.Text()
}

// averagedOver completes "averaged".
func (p *Plan) averagedOver() string {
	switch {
	case p.OnePerson:
		return "across the one subject's runs"
	case len(p.sample().Units) == len(p.Runs):
		return "across subjects"
	}
	return "within and then across subjects"
}

// sayDesign says how the runs' designs were tested.
func (p *Plan) sayDesign(m *methods.Paragraph) {
	which := "Each run's time courses were correlated with its design"
	if p.WithDesign < len(p.Runs) {
		which = fmt.Sprintf("In the %s with a design, the time courses were correlated with it", prose.Count(p.WithDesign, "run"))
	}
	how := fmt.Sprintf("the Fisher-transformed correlations were averaged %s and tested against zero "+
		"(one-sample t-test, Bonferroni-corrected for the number of components)", p.averagedOver())
	if p.OnePerson {
		how = "the runs' tests were combined as fixed effects, which hold for this person only " +
			"(the sum of their z over the root of their number, corrected for the number of components)"
	}
	switch {
	case p.Settings.Contrasts != nil:
		how += ", and so were the effects of conditions and contrasts"
	case p.Conditions > 0:
		how += ", and so were the effects of conditions"
	}
	m.Sayf("%s; %s.", which, how)
	if p.Conditions > 1 && !p.OnePerson {
		m.Say("All conditions were tested together by a repeated-measures F with the Greenhouse–Geisser correction.")
	}
	if p.Conditions > 0 {
		m.Task(p.Conditions > 1)
	}
	if p.OneTimeline {
		m.Cite(methods.Hasson)
		m.Say("Since all runs shared one timeline, the mean time course was also tested as a single run's is, " +
			"and each subject's was correlated with the others' mean (Hasson et al., 2004).")
	}
	if p.HasEvents {
		m.Responses()
	}
}
