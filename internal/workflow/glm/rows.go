package glm

import (
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/format/participants"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// rowsOfMaps arranges maps as a group's runs are: a row for each person or visit. Where the design
// has a row for each map, as FSL's has and a table of matched sets, so has the model.
func (s *source) rowsOfMaps(c Call, joined tables, log *logs.Log) (*study.Rows, error) {
	people := study.People(s.who)
	fromFSL := c.FSLDesign != "" || c.FSLBlocks != ""
	paired := slices.ContainsFunc(joined, func(l *participants.Link) bool { return isPaired(c, l, len(people)) })
	anonymous := slices.ContainsFunc(s.who, func(who study.Identity) bool { return who.Subject == "" })
	keys, _ := modelColumns(c, joined)
	chooses := c.Difference != "" || c.Sessions != nil || c.Tasks != nil
	switch {
	case chooses && (fromFSL || !slices.ContainsFunc(s.who, func(who study.Identity) bool { return who.Subject != "" })):
		return nil, fmt.Errorf("%s: --difference, --session and --task need a group's folder, "+
			"or maps that are named after their subjects and sessions, and no FSL design", c.Source)
	case fromFSL:
		s.tellOfFSL(c, len(people), log)
		return rowForEach(s.who), nil
	case !chooses && keys == nil && (paired || anonymous && slices.ContainsFunc(joined, inOrder)):
		return rowForEach(s.who), nil
	}
	if err := s.checkOneEach(joined); err != nil {
		return nil, err
	}
	rows, err := newRows(c, s.who, joined)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(rows.Each, func(row study.Row) bool { return len(row.Runs) > 1 || len(row.Less) > 1 }) {
		log.Noticef("A subject's several maps are averaged")
	}
	return rows, nil
}

// isPaired reports whether a table has a row for each map, and the blocks or a factor of the model are the people.
func isPaired(c Call, l *participants.Link, people int) bool {
	names, factors := columnsOf(c)
	return slices.ContainsFunc(names, func(name string) bool {
		marksPeople := slices.Contains(factors, name) || name == c.Blocks || name == l.By
		return marksPeople && l.Pairs(name, people)
	})
}

func inOrder(l *participants.Link) bool { return l.InOrder }

func rowForEach(who []study.Identity) *study.Rows {
	rows := &study.Rows{}
	for n, own := range who {
		rows.Each = append(rows.Each, study.Row{Person: own.Person(), Runs: []int{n}})
	}
	return rows
}

func (s *source) tellOfFSL(c Call, people int, log *logs.Log) {
	// A shell puts sub-10 before sub-2.
	s.tellOfOrder(nonEmpty(c.FSLDesign, c.FSLBlocks)[0], !slices.IsSortedFunc(s.files, space.Naturally), log)
	if people < len(s.who) && c.FSLBlocks == "" && c.Blocks == "" && c.Families == "" {
		log.Warnf("%s: the %d maps are of only %s, and each counts as a person; give --fsl-blocks, or a table with --families or --model",
			c.Source, len(s.who), prose.Count(people, "subject"))
	}
}

// checkOneEach refuses two files of one person that nothing tells apart, as of two contrasts, unless a table lists each.
func (s *source) checkOneEach(joined tables) error {
	if s.files == nil || slices.ContainsFunc(joined, func(l *participants.Link) bool { return l.RowForEach() }) {
		return nil
	}
	first := map[study.Identity]string{}
	for n, who := range s.who {
		who.ID = ""
		if other, seen := first[who]; seen && who.Subject != "" {
			return fmt.Errorf("%s: it and %s are both of sub-%s, and of no other session, task or run; give one map of each", s.files[n], other, who.Subject)
		}
		first[who] = s.files[n]
	}
	return nil
}
