package glm

import (
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/format/participants"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// tables is the tables of people, each joined to a source's runs or maps.
type tables []*participants.Link

// columnsOf lists the columns that a call names, and those of them that are to be factors.
func columnsOf(c Call) (names, factors []string) {
	f, _ := formula.Parse(c.Model) // it has been validated
	names, factors = f.Variables(), f.Factors
	for _, name := range nonEmpty(c.Blocks, c.Families) {
		if !slices.Contains(names, name) {
			names, factors = append(names, name), append(factors, name)
		}
	}
	return names, factors
}

// joinTables reads the tables that were given, or else those of a group's study.
// It gives a map or a run that has no subject that of its row.
func joinTables(c Call, s *source, log *logs.Log) (joined tables, err error) {
	all, err := readTables(c, s.group)
	if err != nil {
		return nil, err
	}
	if c.IDColumn != "" && all == nil {
		return nil, fmt.Errorf("%s: --id-column needs a table; give --participants", c.Source)
	}
	if c.IDColumn != "" {
		if err := participants.CheckIDColumn(all, c.IDColumn); err != nil {
			return nil, err
		}
	}
	units := s.units()
	roster := participants.NewRoster(units)
	unnamed, renamed := !slices.ContainsFunc(s.who, func(who study.Identity) bool { return who.Subject != "" }), false
	for _, t := range all {
		var l *participants.Link
		switch {
		case s.group == nil:
			l, err = t.JoinMaps(units, c.IDColumn)
		case unnamed && joined == nil:
			l, renamed, err = t.JoinUnnamed(units, c.IDColumn)
			roster = participants.NewRoster(units)
		default:
			l, err = roster.Join(t, c.IDColumn)
		}
		if err != nil {
			return nil, err
		}
		log.Add(l.Warnings...)
		if l.By != "" {
			log.Noticef("Joined to %s by its column %s", l.Path, l.By)
		}
		if l.InOrder {
			s.tellOfOrder(l.Path, s.files != nil || s.who[0].Subject != "" || units[0].Name != "", log)
		}
		joined = append(joined, l)
	}
	if s.group != nil && !renamed || joined == nil {
		return joined, nil
	}
	joined[0].NameByFirstColumn(units)
	for n, u := range units {
		s.who[n].Subject, s.who[n].Session = u.Subject, bids.Label("ses", u.Session)
	}
	return joined, nil
}

// tellOfOrder says that nothing but their order ties a file's rows to the maps.
func (s *source) tellOfOrder(path string, doubtful bool, log *logs.Log) {
	var ids []string
	for _, who := range s.who {
		ids = append(ids, who.ID)
	}
	switch {
	case !doubtful:
		log.Noticef("The rows of %s are taken in the order of the maps: %s", path, prose.Few(ids, 3))
	case s.files != nil:
		log.Warnf("%s: does not name the maps, so its rows are taken in the order of the files: %s; check that, or add a column file",
			path, prose.Few(ids, 3))
	default:
		log.Warnf("%s: does not name the maps, so its rows are taken in their order: %s; check that, or give those names as ids",
			path, prose.Few(ids, 3))
	}
}

func nonEmpty(texts ...string) []string {
	if kept := slices.DeleteFunc(texts, func(text string) bool { return text == "" }); len(kept) > 0 {
		return kept
	}
	return nil
}

func (all tables) have(name string) bool {
	return slices.ContainsFunc(all, func(l *participants.Link) bool { return l.Has(name) })
}

// fileOf names the first table that has a column.
func (all tables) fileOf(name string) string {
	return all[slices.IndexFunc(all, func(l *participants.Link) bool { return l.Has(name) })].Path
}

// files lists each once.
func (all tables) files() (paths []string) {
	for _, l := range all {
		paths = append(paths, l.File)
	}
	return slices.Compact(paths)
}
