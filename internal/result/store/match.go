package store

import (
	"context"
	"slices"
	"strconv"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/folder"
)

// MatchKind is the kind of fmrica match's folders.
const MatchKind = "match"

// WriteMatch writes a result and commits it. One without a network has only its tables and its page.
func WriteMatch(ctx context.Context, to folder.Destination, m *result.Match, page func(*result.Match) ([]byte, error)) error {
	w := newWriter(ctx, &tables{Components: &m.Components, match: m}, to)
	draw := func() ([]byte, error) { return page(m) }
	if m.Len() == 0 {
		return w.commit(append(pageTask(w.dir, m.Settings, draw), tableTasks(w.dir, w.all()...)...))
	}
	return w.commit(append(slices.Concat(w.illustrations(draw), w.essentials()), w.writeLabels))
}

// ReadMatch reads such a result back.
func ReadMatch(ctx context.Context, dir string) (*result.Match, error) {
	r, err := newReader(dir)
	if err != nil {
		return nil, err
	}
	r.match.Chance = r.summary.Chance
	if r.Inputs.Results == nil {
		return nil, r.damaged("summary.json")
	}
	for _, name := range r.Inputs.Results {
		r.match.Results = append(r.match.Results, result.MatchedResult{Name: name})
	}
	return r.match, r.readWhole(ctx)
}

// ReadMask reads only which positions the result in dir has.
func (s *Summary) ReadMask(ctx context.Context, dir string) (*space.Space, error) {
	return s.source(dir).readMask(ctx, s.Voxels)
}

// ReadMean reads only the mean image of the result in dir. It is nil if that has none.
func (s *Summary) ReadMean(ctx context.Context, dir string, d space.Domain) ([]float32, error) {
	return s.source(dir).readFrame(ctx, d, meanStem)
}

func (t *tables) matchColumns(c *cursor) {
	m := t.match
	c.derived("results", strconv.Itoa(len(*at(c, &m.Members, c.row))))
	c.number("reproducibility", at(c, &m.Reproducibility, c.row))
	c.number("chance_r", at(c, &m.Levels, c.row))
	c.numbers("answering", &m.Answering)
}

func (t *tables) matches() schema {
	type entry struct {
		network int
		result.MatchedComponent
	}
	m := t.match
	var entries []entry
	for network, members := range m.Members {
		for _, member := range members {
			entries = append(entries, entry{network, member})
		}
	}
	allShared := func() bool {
		return !slices.ContainsFunc(m.Members, func(members []result.MatchedComponent) bool { return len(members) < 2 })
	}
	return schema{file: "matches.tsv", rows: len(entries), block: 1, after: allShared, row: func(c *cursor) {
		e := at(c, &entries, c.row)
		name := m.Results[e.Result].Name
		c.component("network", &e.network)
		c.text("result", &name)
		c.component("component", &e.Component)
		c.count("sign", &e.Sign)
		c.number("r", &e.R)
		c.networkColumn("name", t.names, e.network)
		if !c.reading() {
			return
		}
		e.Result = slices.IndexFunc(m.Results, func(r result.MatchedResult) bool { return r.Name == name })
		c.require(0 <= e.network && e.network < t.k && e.Result >= 0)
		if !c.unsound {
			m.Members[e.network] = append(m.Members[e.network], e.MatchedComponent)
		}
	}}
}
