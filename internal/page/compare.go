package page

import "github.com/fmrica/fmrica/internal/view"

// Comparison is the page of fmrica compare.
type Comparison struct {
	Conditions []string `json:"conditions"`
	Main       int      `json:"main"` // the condition shown first
	Cells      []Cell   `json:"cells"`
}

// Cell is one method with one setting. Each measure has a value for each seed.
type Cell struct {
	Label    string       `json:"label"`
	Sparsity view.Numbers `json:"sparsity"`
	MAK      view.Numbers `json:"mak"`
	RMSE     view.Numbers `json:"rmse"`
	Seconds  view.Numbers `json:"seconds"`
	Best     [][]Rank     `json:"best"` // by condition and rank
}

// Rank is the first, second or third largest correlation, with its test against FastICA.
type Rank struct {
	R     view.Numbers `json:"r"`
	T     view.Number  `json:"t"`
	P     view.Number  `json:"p"`
	Agree bool         `json:"agree"`
}

// Render returns the page.
func (c Comparison) Render(about About) ([]byte, error) { return render("compare", about, c, "charts") }
