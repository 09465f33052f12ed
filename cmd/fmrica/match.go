package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/view"
	"github.com/fmrica/fmrica/internal/workflow/match"
)

func matchCommand(c *call) command {
	var m match.Call
	return command{
		name: "match", summary: "tell which component of one result is which of another",
		synopsis: "fmrica match RESULT... --out DIR [flags]",
		description: `Each RESULT is a folder that decompose, group or batch wrote, and all are in one space.
			matches.tsv lists each network's components, and the maps are their means.`,
		examples: []string{
			simulatedPeople,
			"fmrica batch study --method infomax --out each-run",
			"fmrica match each-run --out shared-networks",
		},
		usual: strings.Fields("atlas underlay out overwrite"),
		flags: slices.Concat(c.folderFlags(""), anatomyFlags(&m.Surfaces, &m.Parcels, &m.Templates), []flags.Flag{
			flags.Output.Flag("no-report", &m.NoReport, "leave out report.html"), c.memoryFlag(),
		}),
		run: func() error { return c.match(m) },
	}
}

func (c *call) match(m match.Call) (err error) {
	m.Limit, err = c.useMachine()
	switch {
	case err != nil:
		return err
	case c.NArg() == 0:
		return c.usagef("name the results, as in `fmrica match derivatives/fmrica --out shared-networks`")
	case c.out == "":
		return c.needsOut()
	}
	m.Results, m.Dir, m.Overwrite, m.Command = c.Args().Slice(), c.out, c.overwrite, c.commandLine()
	collectAt(leastGarbage)
	out, err := match.Save(c.ctx, m, c.log)
	if err != nil {
		return err
	}
	c.console.clear()
	printMatch(out)
	c.end(endingOfMaps(&out.Components, m.Dir))
	return nil
}

// printMatch lists the first networks, and any later one that answers the design.
func printMatch(m *result.Match) {
	const first, most = 5, 10
	fmt.Printf("%s among %d results; chance reaches r = %.2f\n", prose.Count(m.Len(), "shared network"), len(m.Results), m.Chance)
	var rows [][]string
	for i := 0; i < m.Len() && len(rows) < most; i++ {
		row := []string{
			"  " + view.Named(i, m.NetworkOf(i)), fmt.Sprint("in ", len(m.Members[i])),
			fmt.Sprintf("r %.2f", m.Reproducibility[i]), string(m.Labels()[i]),
		}
		answers := m.Answering != nil && m.Answering[i] > 0
		if answers {
			row = append(row, fmt.Sprint("answers the design in ", m.Answering[i]))
		}
		if i < first || answers {
			rows = append(rows, row)
		}
	}
	printTable(rows...)
	if len(rows) < m.Len() {
		fmt.Printf("  and %d more, in components.tsv\n", m.Len()-len(rows))
	}
	printLines(m.Notices)
}
