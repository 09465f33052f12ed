package match

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/workflow/batch"
)

// source is a result that is matched.
type source struct {
	dir     string
	summary *store.Summary
	// components has all but the maps, once those have been read.
	components *result.Components
}

func dirsOf(sources []*source) (dirs []string) {
	for _, s := range sources {
		dirs = append(dirs, s.dir)
	}
	return dirs
}

// openSources reads the summaries of some results, and of the finished runs of some batches.
func openSources(named []string, log *logs.Log) (sources []*source, err error) {
	seen := map[string]string{}
	for _, dir := range withBatchesOpened(named, log) {
		if _, err := os.Stat(dir); err != nil {
			return nil, inputs.Explain(dir, err)
		}
		s := &source{dir: dir}
		if s.summary, err = store.ReadSummary(dir); err != nil {
			return nil, err
		}
		// A copy would match its original perfectly.
		identity := cmp.Or(s.summary.Checksums[filepath.Base(s.summary.RawMapsFile(dir))], inputs.Resolved(dir))
		if first, repeated := seen[identity]; repeated {
			return nil, fmt.Errorf("%s: has the same maps as %s; give each result once", dir, first)
		}
		seen[identity], sources = dir, append(sources, s)
	}
	if len(sources) < 2 {
		return nil, fmt.Errorf("%s: matching takes two results or more, and this is %d; "+
			"name several folders, or one that `fmrica batch` wrote", named[0], len(sources))
	}
	return sources, checkNamedSpaces(sources)
}

func withBatchesOpened(named []string, log *logs.Log) (dirs []string) {
	for _, dir := range named {
		runs, others, isBatch := batch.Finished(dir)
		if !isBatch {
			dirs = append(dirs, filepath.Clean(dir))
		}
		for _, run := range runs {
			dirs = append(dirs, filepath.Join(dir, run))
		}
		if others > 0 {
			log.Warnf("%s: %d of its %d runs failed or have not ended, and are left out", dir, others, others+len(runs))
		}
	}
	return dirs
}

const oneSpace = "fmrica does not register, so match only results in one space"

// checkNamedSpaces refuses results whose runs' names give different spaces, since those can share a grid.
func checkNamedSpaces(sources []*source) error {
	var first *source
	var firstSpace string
	for _, s := range sources {
		bold := cmp.Or(s.summary.Inputs.Bold...)
		name, _ := bids.Parse(bold)
		space := name.Entities["space"]
		if bids.OwnSpace(bold) != "" {
			space += " of sub-" + name.Entities["sub"]
		}
		switch {
		case space == "":
		case first == nil:
			first, firstSpace = s, space
		case !strings.EqualFold(space, firstSpace):
			return fmt.Errorf("%s: is in the space %s, and %s is in %s; %s", s.dir, space, first.dir, firstSpace, oneSpace)
		}
	}
	return nil
}

// commonSpace has the positions that more than half of the results have. It refuses a result that lies elsewhere.
func commonSpace(ctx context.Context, sources []*source) (*space.Space, error) {
	var domain space.Domain
	var counts []int32
	var masks [][]byte
	for _, s := range sources {
		own, err := s.summary.ReadMask(ctx, s.dir)
		if err != nil {
			return nil, err
		}
		if domain == nil {
			domain, counts = own.Domain, make([]int32, own.Domain.Len())
		}
		if !own.Domain.Equal(domain) {
			return nil, fmt.Errorf("%s (%v): is not on the grid of %s (%v), %s; %s",
				s.dir, own.Domain, sources[0].dir, domain, space.Difference(own.Domain, domain), oneSpace)
		}
		for row := range own.Len() {
			counts[own.Position(row)]++
		}
		masks = append(masks, own.Bits())
	}
	common := space.New(domain, func(position int) bool { return 2*int(counts[position]) > len(sources) })
	for n, bits := range masks {
		const leastShare = 0.25
		own := space.FromBits(domain, bits)
		if shared := own.Intersect(common).Len(); float64(shared) < leastShare*float64(min(own.Len(), common.Len())) || shared < 2 {
			return nil, fmt.Errorf("%s: has only %s of those that most results have; %s",
				sources[n].dir, common.Noun().Count(shared), oneSpace)
		}
	}
	return common, nil
}

// record has what it takes to find the result's inputs.
func (s *source) record() *result.Provenance {
	return &result.Provenance{Dir: s.dir, Inputs: s.summary.Inputs, Source: s.summary.Source}
}

// isOfGroup reports whether it is one of a group's runs, whose maps came from the group's.
func (s *source) isOfGroup() bool {
	return s.summary.Runs == 0 && strings.HasPrefix(s.summary.Command, "fmrica group ")
}
