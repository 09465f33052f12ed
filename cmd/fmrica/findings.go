package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

func printRun(c *call, run *pipeline.Run, out *result.Run, dir string) {
	printSize(&out.Components, fmt.Sprint(out.Volumes, " volumes"))
	printDesign(&out.Components)
	printLines(out.Notices)
	if t := out.Timing; t != nil {
		fmt.Printf("Timing: %s follows the design best at a shift of %+.1f s\n", result.Name(t.Component), math.Round(10*t.Shift)/10+0)
	}
	printNetworks(&out.Components)
	if m := out.Motion; m != nil {
		fmt.Printf("Motion: %s; mean displacement %.2f mm\n", printable(motionSource(m)), m.MeanFD)
	}
	printLabels(&out.Components)
	if run.Removal != nil {
		printRemoved(run.Removal)
	}
	c.end(endingOfMaps(&out.Components, dir))
}

func motionSource(m *result.Motion) string {
	if m.Format == "" {
		return "from " + filepath.Base(m.File)
	}
	return "read as " + confounds.DescribeFormat(m.Format)
}

func printGroup(c *call, out *result.Group, dir string) {
	printSize(&out.Components, fmt.Sprint(len(out.Members), " runs"))
	printDesign(&out.Components)
	printLines(out.Notices)
	printNetworks(&out.Components)
	if !math.IsNaN(out.Reproducibility[0]) {
		replicated := slices.DeleteFunc(slices.Clone(out.Reproducibility), func(r float64) bool { return r < artefact.LeastReproducibility })
		fmt.Printf("Replicated in two halves of the subjects: %d of %d\n", len(replicated), out.Len())
	}
	printLabels(&out.Components)
	var outliers []string
	for _, m := range out.Members {
		if m.Outlier != "" {
			outliers = append(outliers, m.ID)
		}
	}
	if outliers != nil {
		fmt.Printf("Runs that stand out, as runs.tsv says: %s\n", printable(prose.Few(outliers, 3)))
	}
	c.end(endingOfGroup(out, dir))
}

func printLines(lines []string) {
	for _, line := range lines {
		fmt.Println(printable(line))
	}
}

// printNetworks lists the components that have a name.
func printNetworks(r *result.Components) {
	const most = 20
	var named []string
	for i, network := range r.AllNetworks() {
		if network.Name == "" {
			continue
		}
		line := result.Name(i) + ", " + network.Name
		if !math.IsNaN(network.R) {
			line += strings.Replace(fmt.Sprintf(" (r = %.2f)", network.R), "0.", ".", 1)
		}
		named = append(named, line)
	}
	printLines(named[:min(len(named), most)])
	if len(named) > most {
		fmt.Printf("and %d more, in components.tsv\n", len(named)-most)
	} else if named == nil && r.Networks != nil {
		fmt.Println("No component is like any of the networks")
	}
}

func printSize(r *result.Components, length string) {
	rows, _, _ := strings.Cut(r.Space.Domain.Count(r.Space.Len()), " of ")
	fmt.Printf("%d components from %s and %s\n", r.Len(), rows, length)
	if lacks := r.Space.Domain.Lacks(); lacks != "" {
		fmt.Printf("For clusters, millimetres and pictures of the surface, give %s with --surface\n", lacks)
	}
}

func printLabels(r *result.Components) {
	counts, whose := map[artefact.Label]int{}, "by rule"
	for _, label := range r.Labels() {
		counts[label]++
	}
	if r.Classifier != nil {
		whose = "by " + printable(r.Classifier.File)
	}
	if r.Edited != nil {
		whose = "as you edited them"
	}
	fmt.Printf("Labels, %s: %d signal, %d noise, %d unknown\n", whose, counts[artefact.Signal], counts[artefact.Noise], counts[artefact.Unknown])
}
