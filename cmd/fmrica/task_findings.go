package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/view"
)

// printDesign says what answers the design, and then what passes in each contrast and correlates with rest.
func printDesign(c *result.Components) {
	printAnswers(c)
	for _, e := range c.Effects {
		if e.IsContrast {
			fmt.Printf("Contrast %s: %s\n", printable(e.Term), strongest(c, e))
		}
	}
	printCorrelation(c.Correlations)
}

func printAnswers(c *result.Components) {
	const most = 5
	if none := view.NoAnswer(c); none != "" {
		fmt.Println(none)
	}
	if c.Task == nil {
		return
	}
	shown := c.Task[:min(len(c.Task), most)]
	var rows [][]string
	for _, a := range shown {
		rows = append(rows, []string{
			"  " + view.Named(a.Component, c.NetworkOf(a.Component)), "p " + formatP(a.P), view.AnswerWords(c, a),
		})
	}
	fmt.Println("What answers the design:")
	printTable(rows...)
	if len(c.Task) > most {
		fmt.Printf("  and %d more, in summary.json\n", len(c.Task)-most)
	}
	if note := view.DoubtNote(shown); note != "" {
		fmt.Println(" ", note)
	}
}

// strongest states a contrast's largest effect, if that passes.
func strongest(c *result.Components, e firstlevel.Effect) string {
	i := e.Strongest()
	switch {
	case i < 0:
		return "no test"
	case !(e.P[i] < result.Alpha):
		return fmt.Sprintf("nothing passes; the nearest is %s (p %s)", result.Name(i), formatP(e.P[i]))
	}
	statistic := "t"
	if math.IsNaN(e.Freedom[i]) { // of fixed effects
		statistic = "z"
	}
	words := fmt.Sprintf("%s (β %+.3g, %s %+.1f, partial r %+.2f, p %s)",
		printable(view.Named(i, c.NetworkOf(i))), e.Beta[i], statistic, e.T[i], e.PartialR[i], formatP(e.P[i]))
	switch {
	case c.ProbablyMotion(i):
		return words + ", but it looks like an artefact: probably motion"
	case e.PTimeline != nil && !(e.PTimeline[i] < result.Alpha):
		return fmt.Sprintf("%s, but p_timeline is %s: the conditions may not be the cause", words, formatP(e.PTimeline[i]))
	}
	return words
}

// printCorrelation gives the paper's figure: the largest r with rest or, in a design without rest, with any regressor.
func printCorrelation(all []design.Correlation) {
	if all == nil {
		return
	}
	size := func(c design.Correlation) float64 {
		if c.Condition == design.Rest {
			return math.Inf(1)
		}
		return math.Abs(c.R[c.Best()[0]])
	}
	c := slices.MaxFunc(all, func(a, b design.Correlation) int { return cmp.Compare(size(a), size(b)) })
	i := c.Best()[0]
	fmt.Printf("Largest r with %s: %s, %+.3f (p %s)\n", printable(c.Condition), result.Name(i), c.R[i], formatP(c.P[i]))
}
