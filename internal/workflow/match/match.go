// Package match is fmrica match: it finds the networks that several results share, and writes their mean maps.
//
// It reads each result's maps twice, a few results at a time: once to compare them, and once to average them.
package match

import (
	"context"
	"fmt"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/page"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	matching "github.com/fmrica/fmrica/internal/stats/match"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
)

// Call has a field for each flag.
type Call struct {
	Results   []string // their folders, or those of batches
	Dir       string
	Overwrite bool
	NoReport  bool
	Limit     machine.Bytes
	Command   string

	// Each of these is the first result's, unless it is given.
	Surfaces []string
	Parcels  string
	result.Templates
}

// Save matches the results, and writes what they share.
func Save(ctx context.Context, c Call, log *logs.Log) (*result.Match, error) {
	sources, err := openSources(c.Results, log)
	if err != nil {
		return nil, err
	}
	stage, err := folder.Begin(c.Dir, folder.Options{Kind: store.MatchKind, Overwrite: c.Overwrite, Inputs: dirsOf(sources)})
	if err != nil {
		return nil, err
	}
	defer stage.Close()

	on, err := commonSpace(ctx, sources)
	if err != nil {
		return nil, err
	}
	atOnce, err := resultsAtOnce(sources, on, c.Limit)
	if err != nil {
		return nil, err
	}
	m := &matcher{ctx: ctx, log: log, sources: sources, on: on, atOnce: atOnce}
	out := &result.Match{}
	out.Space, out.Command, out.Source = on, c.Command, store.NewSource(c.Dir, nil, "")
	if err := m.place(&out.Components, c); err != nil {
		return nil, err
	}
	networks, chance, err := m.compare()
	if err != nil {
		return nil, err
	}
	if err := m.average(out, networks); err != nil {
		return nil, err
	}
	out.Chance = chance
	describe(out, sources, networks, c)
	if networks == nil {
		log.Noticef("No network recurs more than chance would have it, so there are no maps")
	}
	if err := store.KeepEdits(&out.Components, c.Dir, log); err != nil {
		return nil, err
	}
	out.Messages, out.Timings = log.Messages, log.Timings
	return out, store.WriteMatch(ctx, stage, out, page.Match)
}

// resultsAtOnce is how many results can be read side by side.
func resultsAtOnce(sources []*source, on *space.Space, limit machine.Bytes) (int, error) {
	const program, most = 96 << 20, 4
	maps, widest := 0, 0
	for _, s := range sources {
		maps, widest = maps+s.summary.Components, max(widest, s.summary.Components)
	}
	each := machine.Bytes(12*widest*on.Len() + 16*on.Domain.Len())
	shared := machine.Bytes(program + matching.Memory(maps, on.Len()))
	if shared+each > limit {
		return 0, fmt.Errorf("%s and the other results have %d maps, which need %v of memory, and --max-memory allows %v; "+
			"raise it, or match fewer", sources[0].dir, maps, shared+each, limit)
	}
	return int(min((limit-shared)/each, most, machine.Bytes(parallel.Workers(len(sources))))), nil
}
