package regions

import (
	"regexp"
	"slices"

	"github.com/fmrica/fmrica/internal/format/table"
)

// unit is one that a region's signal, or the time beside it, may have. Anything in brackets is one too.
var unit = regexp.MustCompile(`(?i)^([(\[].*[)\]]|a\.? ?u\.?|arb(\.|itrary)?([ _]?(units?|u\.))?|units?|unitless|none|-|` +
	`(%|percent|pct)([ _]?(bold|signal|change))*|psc|bold|signal|intensity|z([ _-]?scores?)?|sd|m?s|secs?|seconds|tr|volumes?)$`)

func areUnits(cells []string) bool {
	other := func(cell string) bool { return !table.Missing(cell) && !unit.MatchString(cell) }
	return words(cells) > 0 && !slices.ContainsFunc(cells, other)
}

// headerAboveUnits mends a table whose last row of words is one of units. That was taken for its header
// or, if its last cell is empty, for a title. Such a row has known units, or repeats itself below a row of names.
func headerAboveUnits(t *table.Table) {
	above, last := t.Above, t.Header
	if last == nil && above != nil {
		above, last = above[:len(above)-1], above[len(above)-1]
	}
	var names []string
	if len(above) > 0 && len(above[len(above)-1]) == t.Width {
		names = above[len(above)-1]
	}
	repeats := t.Header != nil && 2*table.CountDistinct(last) <= table.CountDistinct(names)
	if repeats || areUnits(last) {
		t.Header = names
	}
}

// skipUnits is for a header of numbers, below which a row of units passes for a volume.
func skipUnits(t *table.Table) {
	if t.Header != nil && len(t.Rows) > 0 && areUnits(t.Rows[0].Cells) {
		t.Rows = t.Rows[1:]
	}
}
