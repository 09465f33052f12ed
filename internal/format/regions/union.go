package regions

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

// Union returns every region that some tables have, in their common order. They are matched by name,
// since a program may write no column for a label outside a run's mask.
// errs has, for each table that cannot be matched with the first, the reason.
func Union(tables [][]string) (union []string, errs []error) {
	errs = make([]error, len(tables))
	hasGaps := slices.ContainsFunc(tables, func(names []string) bool { return !areCounted(names) })
	union = slices.Clone(tables[0])
	for n, names := range tables {
		if slices.Equal(names, tables[0]) {
			continue
		}
		if errs[n] = checkMatch(names, tables[0], hasGaps); errs[n] == nil {
			union = merge(union, names)
		}
	}
	return union, errs
}

// CanMatch reports whether the regions of two tables can be matched by name.
func CanMatch(a, b []string) bool {
	_, errs := Union([][]string{a, b})
	return errs[1] == nil
}

// areCounted reports whether names only number their columns. Then they do not show which region is left out.
func areCounted(names []string) bool {
	return isCount(numbersIn(names)) && !statistic.MatchString(names[0])
}

// checkMatch takes two lists that differ. Counted names are labels if some table shows a gap in them.
func checkMatch(names, first []string, hasGaps bool) error {
	last := names[len(names)-1]
	lacksFirst := last == first[len(first)-1] && strings.Trim(last, "0123456789.") != "" // as R1 to R9 beside R0 to R9
	shared := found(Places(names, first))
	switch {
	case 2*shared <= max(len(names), len(first)):
		return fmt.Errorf("only %d of its regions' names are the same", shared)
	case !hasGaps && !lacksFirst:
		return errors.New("its columns are only numbered, which does not tell which regions it lacks")
	case table.CountDistinct(names) < len(names) || table.CountDistinct(first) < len(first):
		return errors.New("some regions share a name")
	}
	return nil
}

// merge puts each name that is new after the one that it follows.
func merge(union, names []string) (merged []string) {
	after, previous := map[int][]string{}, -1
	for i, at := range Places(names, union) {
		if at < 0 {
			after[previous] = append(after[previous], names[i])
		} else {
			previous = at
		}
	}
	merged = after[-1]
	for at, name := range union {
		merged = append(append(merged, name), after[at]...)
	}
	return merged
}

// On returns the table with other regions, by name. It has no values for those that it lacked.
func (t *Table) On(names []string) *Table {
	moved := &Table{Regions: names, Maps: t.Maps, Warnings: t.Warnings}
	places := Places(names, t.Regions)
	for _, frame := range t.Frames {
		values := slices.Repeat([]float32{float32(math.NaN())}, len(names))
		for region, at := range places {
			if at >= 0 {
				values[region] = frame[at]
			}
		}
		moved.Frames = append(moved.Frames, values)
	}
	return moved
}
