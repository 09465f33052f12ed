package figure

import (
	"slices"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/view"
)

// Maps draws a gallery in the fewest columns, and so with the largest maps, that fit on a page.
// It refuses a slice that would show nothing, with an error that goes on from a result's name.
func Maps(g *view.Gallery, width float64) (*Figure, error) {
	const leastPanel = 32 * sheet.MM
	if g.Panels == nil {
		return notice(g.Words, width), nil
	}
	strips, err := stripsOf(g)
	if err != nil {
		return nil, err
	}
	room := inner(width)
	bar, narrowest := barRoom(g.Panels), leastBars
	if g.Scene.Placed() {
		narrowest = leastPanel
	}
	for _, own := range strips[0] {
		narrowest = max(narrowest, own.wants()+bar)
	}
	header := stack(paragraph(g.Heading, heading, room).spaced(1), key(room, swatches(g.Key)...)).spaced(gutter)
	most := min(len(g.Panels), max(1, int((room+gutter)/(narrowest+gutter))))
	for columns := 1; ; columns++ {
		each := columnWidth(room, columns)
		var panels []panel
		for n, p := range g.Panels {
			title := titleOf(p.Title, p.Note, each).spaced(1)
			panels = append(panels, panel{title, mapBody(g.Scene.Space, p.Overlay, strips[n], each, bar)})
		}
		pages := frame{header, blank(0), 0.7 * gutter}.pages(width, inRows(panels, room, columns))
		if columns >= most || sheet.Height(pages) <= 0.85*pageHeight(width) {
			return &Figure{pages, g.Caption}, nil
		}
	}
}

// stripsOf returns the views of each panel.
func stripsOf(g *view.Gallery) ([][]strip, error) {
	strips := make([][]strip, len(g.Panels))
	if g.Glass {
		glass := newGlass(g.Scene, g.White)
		parallel.Each(len(strips), func(n int) { strips[n] = []strip{glass.strip(g.Panels[n].Overlay)} })
		return strips, nil
	}
	b := newBrain(g.Scene, g.White)
	for n, p := range g.Panels {
		strips[n] = b.strips(p.Overlay, g.Slices)
	}
	return strips, b.volume.checkSlices(g.Slices)
}

// mapBody is a map's views beside its colour bar, which has that much room.
func mapBody(on *space.Space, o *view.Overlay, strips []strip, width, bar float64) block {
	if strips == nil {
		return bars(on, o, width)
	}
	var blocks []block
	for _, own := range strips {
		blocks = append(blocks, own.block(width-bar))
	}
	views := stack(blocks...)
	height := max(views.height, leastBar)
	return block{height, func(p *sheet.Page, corner sheet.Point) {
		views.draw(p, corner)
		drawBar(o, p, sheet.Box{X: corner.X + width - bar, Y: corner.Y, W: bar, H: height})
	}}
}

// brain paints the maps of a scene.
type brain struct {
	cortex cortex
	volume *volume // nil without voxels
}

func newBrain(s *view.Scene, onWhite bool) (b brain) {
	each := make([]cortex, len(s.Cortex))
	parallel.Each(len(each), func(i int) { each[i] = viewsOf(s.Cortex[i]) })
	b.cortex = slices.Concat(each...)
	if s.Volume != nil {
		b.volume = newVolume(s.Volume, s.Decimals())
	}
	if s.Volume != nil && onWhite {
		b.volume.head = new(b.volume.ground.head())
	}
	return b
}

// strips are the views of one map.
func (b brain) strips(o *view.Overlay, given []view.Slice) (all []strip) {
	if b.cortex != nil {
		all = append(all, b.cortex.strip(o))
	}
	if b.volume != nil {
		all = append(all, b.volume.strip(o, given))
	}
	return all
}

// thumbnail needs a scene that is Placed.
func (b brain) thumbnail(o *view.Overlay) sheet.Painter {
	if b.cortex != nil {
		return b.cortex.thumbnail(o)
	}
	return b.volume.thumbnail(o)
}
