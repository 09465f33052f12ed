package match

import (
	"fmt"
	"testing"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	matching "github.com/fmrica/fmrica/internal/stats/match"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// alike is a network of results with one component each, which have those labels.
func alike(labels ...artefact.Label) (n network) {
	for i, label := range labels {
		c := &result.Components{Verdicts: []artefact.Verdict{{Label: label}}}
		c.Fit = &decomposition.Result{Components: make([]decomposition.Component, 1)}
		n.sources, n.members = append(n.sources, &source{components: c}), append(n.members, matching.Member{Result: i, Sign: 1})
	}
	return n
}

func TestANetworkHasItsMembersUsualLabel(t *testing.T) {
	signal, noise := artefact.Signal, artefact.Noise
	unlabelled := alike(noise, noise, noise)
	unlabelled.sources[0].components.Verdicts, unlabelled.sources[1].components.Verdicts = nil, nil
	for want, n := range map[string]network{
		"noise is labelled noise in 2 of its 3 members":     alike(signal, noise, noise),
		"unknown has members whose labels disagree":         alike(signal, noise, noise, signal),
		"unknown is labelled unknown in 2 of its 3 members": unlabelled,
	} {
		if v := n.verdict(); string(v.Label)+" "+v.Reason != want {
			t.Errorf("%+v, want %s", v, want)
		}
	}
}

func TestATypedNameWinsOverTheUsualOne(t *testing.T) {
	n := alike(artefact.Signal, artefact.Signal, artefact.Signal, artefact.Signal)
	for i, name := range []string{"motor", "visual", "visual", ""} {
		n.sources[i].components.Networks = []result.Network{{Name: name}}
	}
	usual := n.name()
	n.sources[0].components.Edited = &result.Edit{Names: []string{"mine"}}
	if usual != "visual" || n.name() != "mine" {
		t.Error(usual, n.name())
	}
}

func TestAConditionComesFromTheMembersThatHaveIt(t *testing.T) {
	n := alike(artefact.Signal, artefact.Signal, artefact.Signal)
	for i, name := range []string{"1", "1.0", "2"} {
		n.sources[i].components.Correlations = []design.Correlation{{Condition: name, R: []float64{0.25 * float64(i+1)}}}
	}
	n.members[1].Sign, n.sources[2].components.Task = -1, []result.Answer{{}}
	if got := fmt.Sprint(conditionsOf(n.sources), n.correlation("1"), n.correlation("2"), n.answering()); got != "[1 2] -0.125 0.75 1" {
		t.Error(got)
	}
}

func TestOnlyRunsThatNameDifferentSpacesAreRefused(t *testing.T) {
	check := func(names ...string) error {
		var sources []*source
		for _, name := range names {
			s := &source{dir: name, summary: &store.Summary{}}
			s.summary.Inputs.Bold = []string{name + "_bold.nii"}
			sources = append(sources, s)
		}
		return checkNamedSpaces(sources)
	}
	OK(t, check("a", "sub-1_space-MNI305", "sub-2_space-mni305"))
	OK(t, check("sub-1_run-1_space-T1w", "sub-1_run-2_space-T1w"))
	Mentions(t, check("sub-1_space-T1w", "sub-2_space-T1w"), "T1w of sub-2")
	Mentions(t, check("a", "sub-1_space-MNI305", "sub-1_space-fsLR"), "space fsLR, and sub-1_space-MNI305 is in MNI305")
}
