package match

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	matching "github.com/fmrica/fmrica/internal/stats/match"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/version"
	"github.com/fmrica/fmrica/internal/workflow/methods"
)

// describe says of each network who has it, and what its members have in common.
func describe(out *result.Match, sources []*source, networks []matching.Network, c Call) {
	for _, s := range sources {
		out.Results = append(out.Results, result.MatchedResult{Name: s.dir, Page: s.pageFrom(c.Dir)})
		out.Volumes += s.summary.Volumes
	}
	conditions := conditionsOf(sources)
	for i, found := range networks {
		n := network{sources, found.Members}
		out.Members, out.Reproducibility = append(out.Members, n.listed()), append(out.Reproducibility, found.MeanR())
		out.Levels = append(out.Levels, found.Chance)
		out.Fit.Components[i] = decomposition.Component{
			VarianceExplained: n.mean(func(c *result.Components, i int) float64 { return c.Fit.Components[i].VarianceExplained }),
			Sparsity:          n.mean(func(c *result.Components, i int) float64 { return c.Fit.Components[i].Sparsity }),
			Kurtosis:          math.NaN(), Stability: math.NaN(), Converged: true,
		}
		out.Verdicts = append(out.Verdicts, n.verdict())
		out.Networks = append(out.Networks, result.Network{Name: n.name(), R: math.NaN()})
		if conditions != nil {
			out.Answering = append(out.Answering, n.answering())
		}
	}
	for _, condition := range conditions {
		with := design.Correlation{Condition: condition}
		for _, found := range networks {
			with.R, with.P = append(with.R, network{sources, found.Members}.correlation(condition)), append(with.P, math.NaN())
		}
		if networks != nil {
			out.Correlations = append(out.Correlations, with)
		}
	}
	if cmp.Or(out.NetworkNames()...) == "" {
		out.Networks = nil
	}
	out.Title = fmt.Sprintf("Networks shared among %d results", len(sources))
	out.Settings = result.NewSettings(map[string]any{"threshold": threshold.DefaultSigma, "no_report": c.NoReport})
	out.Methods, out.References = methodsOf(out)
}

// pageFrom is the path to the result's page, or else to its folder, from another folder.
func (s *source) pageFrom(dir string) string {
	path, _ := filepath.Rel(inputs.Resolved(dir), inputs.Resolved(s.dir)) // on another drive there is none
	path = filepath.ToSlash(path) + "/"
	if slices.Contains(s.summary.Files, result.PageFile) {
		return path + result.PageFile
	}
	return path
}

// conditionsOf lists those of all results, each under the first of its spellings.
func conditionsOf(sources []*source) (names []string) {
	seen := map[string]bool{}
	for _, s := range sources {
		for _, c := range s.components.Correlations {
			if code := events.Code(c.Condition); !seen[code] {
				seen[code], names = true, append(names, c.Condition)
			}
		}
	}
	return names
}

type network struct {
	sources []*source
	members []matching.Member
}

func (n network) of(m matching.Member) *result.Components { return n.sources[m.Result].components }

func (n network) listed() (all []result.MatchedComponent) {
	for _, m := range n.members {
		all = append(all, result.MatchedComponent{Result: m.Result, Component: m.Component, Sign: int(m.Sign), R: m.R})
	}
	return all
}

func (n network) mean(value func(c *result.Components, i int) float64) float64 {
	var values []float64
	for _, m := range n.members {
		values = append(values, value(n.of(m), m.Component))
	}
	return stats.MeanOfKnown(values)
}

// correlation is the mean over the members that have a condition. A map that is turned over turns its time course.
func (n network) correlation(condition string) float64 {
	var values []float64
	for _, m := range n.members {
		for _, c := range n.of(m).Correlations {
			if events.Code(c.Condition) == events.Code(condition) {
				values = append(values, m.Sign*c.R[m.Component])
			}
		}
	}
	return stats.MeanOfKnown(values)
}

func (n network) answering() (count float64) {
	for _, m := range n.members {
		if n.of(m).AnswerOf(m.Component) != nil {
			count++
		}
	}
	return count
}

// verdict is the label that most members have. In a tie, nothing is claimed.
func (n network) verdict() artefact.Verdict {
	var labels []artefact.Label
	for _, m := range n.members {
		label := artefact.Unknown
		if own := n.of(m).Labels(); own != nil {
			label = own[m.Component]
		}
		labels = append(labels, label)
	}
	label, count, tied := commonest(labels)
	if tied {
		return artefact.Verdict{Label: artefact.Unknown, Reason: "has members whose labels disagree"}
	}
	return artefact.Verdict{Label: label, Reason: fmt.Sprintf("is labelled %s in %d of its %d members", label, count, len(labels))}
}

// name is the commonest among the members that have one. Those that a user gave come before any other.
func (n network) name() string {
	var typed, known []string
	for _, m := range n.members {
		c := n.of(m)
		switch name := c.NetworkOf(m.Component); {
		case name == "":
		case c.Edited != nil && c.Edited.NameOf(m.Component) != "":
			typed = append(typed, name)
		default:
			known = append(known, name)
		}
	}
	if typed == nil {
		typed = known
	}
	name, _, _ := commonest(typed)
	return name
}

// commonest returns the value that occurs most often; in a tie, the first to have done so.
func commonest[T comparable](values []T) (value T, count int, tied bool) {
	counts := map[T]int{}
	for _, v := range values {
		counts[v]++
		switch {
		case counts[v] > count:
			value, count, tied = v, counts[v], false
		case counts[v] == count:
			tied = true
		}
	}
	return value, count, tied
}

func methodsOf(out *result.Match) (text string, references []string) {
	var p methods.Paragraph
	p.Sayf("The components of %d results were matched with fmrica %s, by the correlation of their maps in the %s that most had.",
		len(out.Results), version.String(), out.Space.Noun().Count(out.Space.Len()))
	p.Say("Each result's maps were paired with the running means of the others' by the Hungarian method, until that settled.")
	p.Cite(methods.BenjaminiHochberg)
	p.Say("Maps that had been turned about at random stood for unrelated results.",
		"A member had to correlate with the mean of the other members more closely than the best map of 95% of those did.",
		"A network was kept if one of its maps had more, or closer, partners than those gave, "+
			"at a false discovery rate of 0.05 (Benjamini and Hochberg, 1995).",
		"Its map is the mean of its members' z-scored maps.")
	return p.Text()
}
