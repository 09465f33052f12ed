// Package methods builds the paragraph that a paper's methods section can start from, with what it cites.
// A sentence goes in only if its step was done.
package methods

import (
	"fmt"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/threshold"
)

// Paragraph is some sentences with their references.
type Paragraph struct {
	sentences  []string
	references []string
}

// Say adds whole sentences.
func (p *Paragraph) Say(sentences ...string) { p.sentences = append(p.sentences, sentences...) }

// Sayf adds a sentence.
func (p *Paragraph) Sayf(format string, args ...any) { p.Say(fmt.Sprintf(format, args...)) }

// Cite adds references.
func (p *Paragraph) Cite(references ...string) { p.references = append(p.references, references...) }

// Text returns the paragraph and its references.
func (p *Paragraph) Text() (text string, references []string) {
	return strings.Join(p.sentences, " "), p.references
}

// Significance says how maps of a statistic were cut.
func (p *Paragraph) Significance(rule threshold.Rule) {
	how, reference := "two-sided, in each map; Benjamini and Hochberg, 1995", BenjaminiHochberg
	if rule.Kind == threshold.Mixture {
		how, reference = "in a mixture of a Gaussian and two gamma densities; Beckmann and Smith, 2004", beckmannSmith
	}
	p.Sayf("Each such map was divided by the standard deviation of its background and thresholded at %s (%s).",
		rule.Phrase(), how)
	p.Cite(reference)
}

// SubjectMaps cites the method by which a run got its own maps, and returns its name.
func (p *Paragraph) SubjectMaps(how string) string {
	if how == result.Guided {
		p.Cite(duFan)
		return "group-information-guided ICA (Du and Fan, 2013)"
	}
	p.Cite(nickerson)
	return "dual regression (Nickerson et al., 2017)"
}

// Task says when a component answers the design and, if there are several conditions, when it prefers one.
func (p *Paragraph) Task(several bool) {
	p.Say("A component was taken to answer the design if the test of all conditions together passed a corrected p of 0.05.")
	if several {
		p.Say("It preferred a condition in which it rose if that condition less the mean of the others passed too, " +
			"Bonferroni-corrected for the conditions, and if it exceeded the next largest.")
	}
}

// Responses says how those were estimated.
func (p *Paragraph) Responses() {
	p.Say("Responses were estimated by a finite impulse response model of all conditions at once, " +
		"beside the drifts and any confounds.")
}
