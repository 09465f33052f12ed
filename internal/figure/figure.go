// Package figure draws views for print, with a file for each kind of figure. It decides only where
// things go on a page, and reads and writes no file. Lengths are in points, as in package sheet.
package figure

import (
	"image/color"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/view"
)

// Figure is some pages, and a paragraph that explains them.
type Figure struct {
	Pages   []*sheet.Page
	Caption string
}

// inner is a page's width within its margins.
func inner(width float64) float64 { return width - 2*margin }

// notice is a figure that has nothing to show, and says so.
func notice(w view.Words, width float64) *Figure {
	page := onePage(width, paragraph(w.Heading, heading, inner(width)), paragraph(w.Nothing, plain, inner(width)))
	return &Figure{[]*sheet.Page{page}, w.Caption}
}

// Journals ask for type of 5 to 7 points.
var (
	heading = sheet.Style{Size: 7, Bold: true}
	plain   = sheet.Style{Size: 7}
	small   = sheet.Style{Size: 6}
	tiny    = sheet.Style{Size: 5}
)

var (
	black = color.NRGBA{A: 255}
	white = color.NRGBA{255, 255, 255, 255}
	grey  = view.Grey.Solid()
	pale  = color.NRGBA{215, 215, 215, 255}

	axisPen  = sheet.Pen{Colour: black, Width: 0.5}
	guidePen = sheet.Pen{Colour: grey, Width: 0.3}
)

func at(x, y float64) sheet.Point { return sheet.Point{X: x, Y: y} }
