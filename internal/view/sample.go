package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/formula"
)

// Sample is a test's subjects as a chart has them: in groups, and along a tested number or in slots.
type Sample struct {
	Groups []Group `json:"groups"` // at least one, whose name may be empty
	Dots   []Dot   `json:"dots"`
	// Along names the dots' X. If it is empty, X counts Slots from 0, which are visits or else the groups.
	Along      string   `json:"along"`
	Slots      []string `json:"slots"`
	OverVisits bool     `json:"overVisits"`
	Paths      [][]int  `json:"paths"` // each has the dots of a person who is followed, from left to right
	Key        []Swatch `json:"key"`   // for each group, unless the slots name them

	within    bool // the test is of a change within people
	averaged  bool // some dot has several rows
	quantiles stats.Quantiles
}

// Group is the people who have the same levels of the tested factors.
type Group struct {
	Swatch
	People int `json:"people"`
}

// Dot is the mean of a person's rows that the test does not tell apart.
type Dot struct {
	Person string  `json:"person"`
	Group  int     `json:"group"`
	X      float64 `json:"x"`
	rows   []int
}

// category is one way to part the rows.
type category struct {
	ofVisits bool
	words    []string // of each level
	levels   []int    // of each row
}

// Sample needs the result's Subjects, and the Variables of the test's factors.
func (t Test) Sample() *Sample {
	s := &Sample{Along: t.AlongName, within: t.Within, quantiles: stats.Quantiles{}}
	categories := t.categories()
	const mostCodes = 4 // values of an FSL design's product with a contrast that are taken for groups
	switch codes := slices.Compact(slices.Sorted(slices.Values(t.Along))); {
	case s.Along != "" || len(codes) < 2:
	case len(codes) <= mostCodes:
		categories = append(categories, category{
			words:  collect(len(codes), func(n int) string { return "contrast " + Significant(codes[n], 3) }),
			levels: collect(len(t.Along), func(row int) int { return slices.Index(codes, t.Along[row]) }),
		})
	default:
		s.Along = "the design times " + cmp.Or(when(t.IsF(), "its last contrast"), t.Name)
	}
	ofVisits := func(c category) bool { return c.ofVisits && s.Along == "" }
	groups, groupOf := cells(categories, len(t.Of.Subjects), func(c category) bool { return !ofVisits(c) })
	visits, visitOf := cells(categories, len(t.Of.Subjects), ofVisits)
	for n, name := range groups {
		s.Groups = append(s.Groups, Group{Swatch: Swatch{seriesColour(n), name}})
	}
	x := func(row int) float64 { return float64(groupOf[row]) }
	switch {
	case s.Along != "":
		x = listed(t.Along)
	case len(visits) > 1: // at which the groups stand side by side
		s.Slots, s.OverVisits = visits, true
		n := float64(len(groups))
		x = func(row int) float64 { return float64(visitOf[row]) + (float64(groupOf[row])-(n-1)/2)*min(0.2, 0.7/n) }
	default:
		s.Slots = groups
	}
	s.place(t.Of.Subjects, groupOf, x)
	for _, g := range s.Groups {
		if len(groups) > 1 && (s.Along != "" || s.OverVisits) {
			s.Key = append(s.Key, Swatch{g.Colour, fmt.Sprintf("%s (n = %d)", g.Words, g.People)})
		}
	}
	return s
}

func (t Test) categories() (all []category) {
	for _, factor := range t.Factors {
		factor.Levels = levelsInOrder(factor)
		c := category{ofVisits: factor.OfVisits}
		for _, level := range factor.Levels {
			c.words = append(c.words, level.Words)
		}
		at := slices.IndexFunc(t.Of.Variables, func(v result.Variable) bool { return v.Name == factor.Name })
		for _, value := range t.Of.Variables[at].Values {
			c.levels = append(c.levels, factor.Place(value))
		}
		all = append(all, c)
	}
	return all
}

// cells names the combinations of some categories' levels that have a row, and gives each row's.
func cells(categories []category, rows int, wanted func(category) bool) (names []string, cellOf []int) {
	levels, words := make([][]int, rows), make([][]string, rows)
	for _, c := range categories {
		for row := 0; row < rows && wanted(c); row++ {
			levels[row], words[row] = append(levels[row], c.levels[row]), append(words[row], c.words[c.levels[row]])
		}
	}
	distinct := slices.CompactFunc(slices.SortedFunc(slices.Values(levels), slices.Compare), slices.Equal)
	names = make([]string, len(distinct))
	for row, own := range levels {
		cell, _ := slices.BinarySearchFunc(distinct, own, slices.Compare)
		names[cell], cellOf = strings.Join(words[row], ", "), append(cellOf, cell)
	}
	return names, cellOf
}

// place makes the dots, counts each group's people and joins each person's dots. A test between
// people takes each one's mean, so there a tested number is averaged too.
func (s *Sample) place(people []string, groupOf []int, x func(row int) float64) {
	for _, rows := range formula.Members(people) {
		first := len(s.Dots)
		for _, row := range rows {
			same := func(d Dot) bool { return d.Group == groupOf[row] && (d.X == x(row) || s.Along != "" && !s.within) }
			n := slices.IndexFunc(s.Dots[first:], same)
			if n < 0 {
				s.Dots = append(s.Dots, Dot{people[row], groupOf[row], x(row), []int{row}})
				continue
			}
			d := &s.Dots[first+n]
			d.rows, s.averaged = append(d.rows, row), true
			d.X += (x(row) - d.X) / float64(len(d.rows))
		}
		own := s.Dots[first:]
		slices.SortStableFunc(own, func(a, b Dot) int { return cmp.Compare(a.X, b.X) })
		for group := range s.Groups {
			if slices.ContainsFunc(own, func(d Dot) bool { return d.Group == group }) {
				s.Groups[group].People++
			}
		}
		if s.within && len(own) > 1 {
			s.Paths = append(s.Paths, collect(len(own), func(n int) int { return first + n }))
		}
	}
}

// described says what the dots and the lines are.
func (s *Sample) described() string {
	const interval = " 95% confidence interval (CI)."
	dots := "Dots are " + cmp.Or(when(s.averaged, "each subject's mean over visits"), "measured values") +
		", not adjusted for other terms; "
	switch {
	case s.Along != "" && s.within:
		return dots + "thin lines join a subject's visits, " +
			"and each thick one has the least-squares slope within subjects."
	case s.Along != "":
		return dots + "each line is a least-squares fit to them, with its" + interval
	case s.OverVisits:
		return dots + "thin lines join a subject's visits, and large marks are means with their" + interval
	}
	return dots + "black marks are means with their" + interval
}
