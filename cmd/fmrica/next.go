package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/simulate"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/shell"
	"github.com/fmrica/fmrica/internal/workflow/batch"
)

// ending is how a call's output ends: where its result is, what to open, and what to type next.
type ending struct {
	result string   // a folder or a file
	page   string   // within that folder; empty for none
	open   string   // what to look at beside the page, or empty
	next   []string // the words of a call, or nil
}

// goesOn is the key of a context whose call is followed by another, as in a demo.
type goesOn struct{}

// advises reports whether a person is to act on the call's end. --quiet is for scripts.
func (c *call) advises() bool { return !c.quiet && c.ctx.Value(goesOn{}) != true }

func (c *call) end(e ending) {
	lines, open := []string{"Result: " + e.result}, e.open
	leftOut := c.Bool("no-report") && e.page == result.PageFile // a batch has its index regardless
	if e.page != "" && !leftOut {
		lines = append(lines, "Report: "+filepath.Join(e.result, e.page))
		open = strings.TrimSuffix("the report in a browser, or "+open, ", or ")
	}
	if open != "" && c.advises() {
		lines = append(lines, "Open "+open)
	}
	printLines(lines)
	c.suggest(e.next...)
}

// suggest prints the likely next call, if there is one.
func (c *call) suggest(words ...string) {
	if words != nil && c.advises() {
		fmt.Println("Next:", printable(shell.Join(append([]string{c.App.Name}, words...)...)))
	}
}

// asFile keeps a path from being taken for a flag. With forward slashes, it needs no quotes on Windows.
func asFile(path string) string {
	path = filepath.ToSlash(path)
	if strings.HasPrefix(path, "-") {
		return "./" + path
	}
	return path
}

// besideIt names a new output after a result, in the current folder.
func besideIt(dir, ending string) string {
	return asFile(strings.TrimSuffix(filepath.Base(inputs.Absolute(dir)), ".fmrica") + ending)
}

// endingOfMaps is for a result with components. The next call draws what was found.
func endingOfMaps(r *result.Components, dir string) ending {
	if r.Len() == 0 { // as of a match without any network
		return ending{result: dir, page: result.PageFile}
	}
	domain, stem := r.Space.Domain, result.SignificantStem
	if r.Stat == nil {
		stem = result.ThresholdedStem
	}
	e := ending{result: dir, page: result.PageFile, open: filepath.Join(dir, domain.File(stem, false))}
	if domain.Layout().Volume {
		e.open += " over " + domain.File("mean", false) + " in a viewer"
	}
	if domain.Lacks() == "" && len(result.Noise(r.Labels())) < r.Len() {
		e.next = []string{"plot", asFile(dir), "--out", besideIt(dir, "-maps.pdf")}
	}
	return e
}

// endingOfGroup goes on to a task's effects, or else to a test between the groups that its table of people has.
func endingOfGroup(g *result.Group, dir string) ending {
	e := endingOfMaps(&g.Components, dir)
	people, _ := table.Read(g.Inputs.Participants)
	switch {
	case g.Task != nil:
		e.next = []string{"plot", asFile(dir), "--what", "effects", "--out", besideIt(dir, "-effects.pdf")}
	case people != nil && slices.Contains(people.Header, "group") && !g.OnePerson:
		e.next = []string{"glm", asFile(dir), "--model", "group", "--out", besideIt(dir, "-by-group")}
	}
	return e
}

// endingOfBatch goes on to a group of the denoised runs, or else to the networks that the runs share.
func (c *runsCall) endingOfBatch(plan *batch.Plan) ending {
	e := ending{result: plan.Dir, page: "index.html"}
	switch {
	case plan.Failures() != nil || len(plan.Runs) < 2:
	case plan.Settings.Denoise && !plan.Runs[0].Listed:
		e.next = []string{"group", asFile(plan.Dir), "--raw", asFile(cmp.Or(c.study.Raw, plan.Input)),
			"--method", "infomax", "--out", besideIt(plan.Dir, "-group")}
	default:
		e.next = []string{"match", asFile(plan.Dir), "--out", besideIt(plan.Dir, "-matched")}
	}
	return e
}

// endingOfSimulation goes on to the call that the data are for.
func endingOfSimulation(dir string, isStudy bool) ending {
	in := func(name string) string { return asFile(filepath.Join(dir, name)) }
	if isStudy {
		return ending{result: dir, next: []string{"group", asFile(dir), "--method", "infomax", "--out", besideIt(dir, "-group")}}
	}
	return ending{result: dir, next: []string{
		"decompose", in(simulate.BoldFile), "--mask", in(simulate.MaskFile), "--design", in(simulate.EventsFile),
	}}
}

// endingOfTests is about the first test, which plot draws.
func endingOfTests(r *result.Tests, dir string) ending {
	e, first := ending{result: dir, page: result.PageFile}, r.Each[0]
	if first.Findings != nil {
		e.open = filepath.Join(dir, "tests.tsv")
		e.next = []string{"plot", asFile(dir), "--what", "values", "--out", besideIt(dir, "-values.pdf")}
	}
	if r.Space != nil && (first.Clusters != nil || first.Findings == nil) {
		e.open = filepath.Join(dir, r.Space.Domain.File(first.Stem+store.CorrectedSuffix, false)) + ", where 1 − p is above 0.95"
	}
	if first.Clusters != nil && r.Space.Domain.Lacks() == "" {
		e.next = []string{"plot", asFile(dir), "--out", besideIt(dir, "-maps.pdf")}
	}
	return e
}
