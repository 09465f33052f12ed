package page

// Comparison is the page of fmrica compare.
type Comparison struct {
	Conditions []string `json:"conditions"`
	Main       int      `json:"main"` // the condition shown first
	Cells      []Cell   `json:"cells"`
}

// Cell is one method with one setting. Each measure has a value for each seed.
type Cell struct {
	Label    string   `json:"label"`
	Sparsity []Number `json:"sparsity"`
	MAK      []Number `json:"mak"`
	RMSE     []Number `json:"rmse"`
	Seconds  []Number `json:"seconds"`
	Best     [][]Rank `json:"best"` // by condition and rank
}

// Rank is the first, second or third largest correlation, with its test against FastICA.
type Rank struct {
	R     []Number `json:"r"`
	T     Number   `json:"t"`
	P     Number   `json:"p"`
	Agree bool     `json:"agree"`
}

// Render returns the page.
func (c Comparison) Render(about About) ([]byte, error) { return render("compare", about, c, "charts") }
