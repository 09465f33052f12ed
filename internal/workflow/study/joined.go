package study

import (
	"context"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/format/regions"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// WithoutJoined leaves out each series that is a concatenation of others in the list.
func WithoutJoined(ctx context.Context, runs []Entry, log *logs.Log) []Entry {
	return withoutJoined(ctx, runs, false, log)
}

// withoutJoined goes by a series' name and then by its content. For the tables of a pipeline's folder, the name is enough.
func withoutJoined(ctx context.Context, runs []Entry, inFolder bool, log *logs.Log) []Entry {
	var paths []string
	for _, r := range runs {
		paths = append(paths, r.Inputs.Bold[0])
	}
	joins, single := bids.Joins(paths), slices.Repeat([]bool{true}, len(runs))
	parallel.Each(len(joins), func(n int) {
		j := joins[n]
		byName := inFolder && j.Numbered && regions.Is(paths[j.Whole])
		single[j.Whole] = !byName && !concatenates(ctx, paths, j)
	})
	var joined []string
	for i, r := range runs {
		if !single[i] {
			joined = append(joined, r.ID)
		}
	}
	if joined != nil {
		log.Noticef("Left out, as joined from runs that are there too: %s", prose.Few(joined, 2))
	}
	return stats.Marked(runs, single)
}

// concatenates reports whether a series is as long as its several parts together, or begins as one of them does.
func concatenates(ctx context.Context, paths []string, j bids.Join) bool {
	whole, err := space.OpenRun(paths[j.Whole:j.Whole+1], false)
	if err != nil {
		return false // its run will say why
	}
	var parts []space.Series
	volumes := 0
	for _, i := range j.Parts {
		if part, err := space.OpenRun(paths[i:i+1], false); err == nil {
			parts, volumes = append(parts, part), volumes+part.Header().Frames
		}
	}
	if len(parts) > 1 && volumes == whole.Header().Frames {
		return true
	}
	start := firstValues(ctx, whole)
	return slices.ContainsFunc(parts, func(part space.Series) bool {
		own := firstValues(ctx, part)
		shared := min(len(start), len(own)) // a longer series may have narrower tiles
		return shared > 0 && slices.Min(own[:shared]) < slices.Max(own[:shared]) && slices.Equal(start[:shared], own[:shared])
	})
}

// firstValues returns the bits of what a series' first tile has of its first volume.
func firstValues(ctx context.Context, series space.Series) (bits []uint32) {
	if space.CheckRoom(series, space.ExtractMemory(series, 0)) != nil {
		return nil
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	_ = series.Scan(ctx, slices.Repeat([]bool{true}, series.Header().Frames), 1, func(tile space.Tile) {
		for n := 0; ctx.Err() == nil && n < tile.Values.Cols(); n++ {
			bits = append(bits, math.Float32bits(tile.Values.Row(0)[n]))
		}
		stop()
	})
	return bits
}
