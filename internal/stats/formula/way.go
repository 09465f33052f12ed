package formula

import (
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// personBlocks names the blocks that are each person's own rows.
const personBlocks = "person"

// Way is one way of shuffling.
type Way struct {
	Flip bool
	// Groups has each tested row's block to permute within, or unit to flip whole, and Blocks their name.
	// Both may be empty.
	Groups     []int
	Blocks     string
	Count      int
	Exhaustive bool
	Rank       int // see permute.Test.Rank
}

// newWay takes the zero value for no blocks or units.
func newWay(flip bool, b Blocks, fit *Fit, most int) Way {
	w := Way{Flip: flip, Groups: fit.labelled(b).numbers(), Blocks: b.Name, Count: most}
	shuffles := w.Shuffles(fit, 0)
	w.Count, w.Exhaustive, w.Rank = shuffles.Count, shuffles.Exhaustive, fit.Rank(shuffles)
	return w
}

// Shuffles returns the way's sequence.
func (w Way) Shuffles(fit *Fit, seed int64) *permute.Shuffles {
	if w.Flip {
		return fit.Flips(w.Count, w.Groups, seed)
	}
	return fit.Permutations(w.Count, w.Groups, seed)
}

// How is Permute or Flip.
func (w Way) How() string {
	if w.Flip {
		return Flip
	}
	return Permute
}

func (w Way) String() string {
	text, blocks := prose.Count(w.Count, "permutation"), " within "+w.Blocks
	if w.Flip {
		text, blocks = prose.Count(w.Count, "sign flip"), " with one sign for all who share a "+w.Blocks
	}
	if w.Flip && w.Blocks == personBlocks {
		blocks = " of each person as a whole"
	}
	if w.Exhaustive {
		text = "all " + text
	}
	if w.Groups != nil {
		text += blocks
	}
	return text
}
