package group

import (
	"fmt"
	"maps"
	"slices"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// Designs is what the runs' designs have in common.
type Designs struct {
	WithDesign  int // the runs that have one
	Conditions  int // in all, without rest
	HasEvents   bool
	OnePerson   bool
	OneTimeline bool // all runs have the same design and length
}

// designTally counts the runs' designs, in whatever order they come.
type designTally struct {
	first      *timeline
	alike      int // the runs that have that one
	withDesign int
	hasEvents  bool
	runsWith   map[string]int           // by a condition's events.Code
	names      map[string]bool          // of the conditions, as they are spelt
	untested   map[string]map[int]error // by contrast and run
}

func newDesignTally() *designTally {
	return &designTally{runsWith: map[string]int{}, names: map[string]bool{}, untested: map[string]map[int]error{}}
}

func (t *designTally) add(i int, run *pipeline.Run) {
	if len(run.Design.Conditions) > 0 {
		t.withDesign++
	}
	if t.first != nil && t.first.same(timelineOf(run)) {
		t.alike++
	}
	t.hasEvents = t.hasEvents || run.HasEvents()
	for _, c := range run.Design.Conditions {
		if c.Name != design.Rest {
			t.runsWith[events.Code(c.Name)]++
			t.names[c.Name] = true
		}
	}
	for contrast, err := range run.Untested {
		if t.untested[contrast] == nil {
			t.untested[contrast] = map[int]error{}
		}
		t.untested[contrast][i] = err
	}
}

// finishDesigns refuses a contrast that no run allows, and tells of what only some runs have.
func (c *checker) finishDesigns() error {
	t := c.designs
	c.Designs = Designs{
		WithDesign: t.withDesign, Conditions: len(t.runsWith), HasEvents: t.hasEvents,
		OnePerson: c.sample().OnePerson, OneTimeline: t.alike == len(c.Runs),
	}
	for _, name := range slices.Sorted(maps.Keys(t.names)) {
		if code := events.Code(name); code != name && t.names[code] {
			c.Settings.Reading.Codes = append(c.Settings.Reading.Codes, code)
		}
	}
	for _, contrast := range c.Settings.Contrasts {
		lacking := slices.Sorted(maps.Keys(t.untested[contrast]))
		if len(lacking) == len(c.Runs) {
			return t.untested[contrast][0]
		}
		if lacking != nil {
			c.warnOfContrast(contrast, lacking)
		}
	}
	c.tellOfConditions()
	c.tellOfPeople()
	return nil
}

func (c *checker) warnOfContrast(contrast string, lacking []int) {
	var ids []string
	for _, i := range lacking {
		ids = append(ids, c.Runs[i].ID)
	}
	c.Warnings = append(c.Warnings, fmt.Sprintf("--contrast %q comes from %d of the %d runs, since the others "+
		"lack one of its conditions or cannot estimate it: %s",
		contrast, len(c.Runs)-len(lacking), len(c.Runs), prose.Few(ids, 3)))
}

func (c *checker) tellOfConditions() {
	var partial []string
	for _, code := range slices.Sorted(maps.Keys(c.designs.runsWith)) {
		if n := c.designs.runsWith[code]; n < c.WithDesign {
			partial = append(partial, fmt.Sprintf("%s in %d", code, n))
		}
	}
	switch {
	case partial == nil:
	case len(partial) == c.Conditions:
		c.Warnings = append(c.Warnings, fmt.Sprintf("no condition is in all %d runs that have a design, "+
			"so each is tested in only some; if files named after their subjects hold the same one, "+
			"give --design NAME=FILE", c.WithDesign))
	default:
		c.Notices = append(c.Notices, fmt.Sprintf("A condition is tested in the runs that have it: %s of the %d",
			prose.Few(partial, 5), c.WithDesign))
	}
}

func (c *checker) tellOfPeople() {
	const few = 5
	people := len(c.sample().Units)
	switch {
	case c.OnePerson:
		c.Notices = append(c.Notices, "All runs are of one subject, so what is found holds for this person only")
	case c.WithDesign > 0 && people <= few:
		freedom := prose.Count(people-1, "degree")
		text := fmt.Sprintf("A test across %d people has only %s of freedom, so it can miss much", people, freedom)
		if !slices.ContainsFunc(c.Runs, func(r study.Entry) bool { return r.Subject != "" }) {
			text += "; if the runs are one person's, give a manifest with a subject column"
		}
		c.Notices = append(c.Notices, text)
	}
}
