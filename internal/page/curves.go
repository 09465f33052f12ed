package page

import "github.com/fmrica/fmrica/internal/view"

// Panel is a chart of lines over a baseline. Neighbours with one Title share a heading.
type Panel struct {
	Title    string      `json:"title"`
	X        string      `json:"x"`
	Y        string      `json:"y"`
	Baseline view.Number `json:"baseline"`
	Lines    []Line      `json:"lines"`
}

// Line has an x, a mean and an SD for each point.
type Line struct {
	Name   string         `json:"name"`
	Points []view.Numbers `json:"points"`
}

// Curves returns the page of the paper's α and κ curves.
func Curves(about About, panels []Panel) ([]byte, error) {
	return render("curves", about, panels, "charts")
}
