package result

// Match is the result of fmrica match. Its components are the networks that several results share,
// the most widely shared first, and their maps are the means of their members' z-scored maps.
type Match struct {
	Components

	Results []MatchedResult
	Members [][]MatchedComponent // of each network
	// Reproducibility is the mean R of each network's members.
	Reproducibility []float64
	// Answering counts each network's members that answer their designs. It is nil without designs.
	Answering []float64

	// Chance is the r that an ordinary map reaches with one unrelated result in twenty. Levels
	// has the R that each network's members had to exceed, which is never below that.
	Chance float64
	Levels []float64
}

// MatchedResult is a result that was given.
type MatchedResult struct {
	Name string // its folder, as it was named
	Page string // the path to its page from the match's folder, or empty; it is not kept
}

// MatchedComponent is a result's own version of a network.
type MatchedComponent struct {
	Result, Component int
	Sign              int     // -1 if its map is the network's turned over, else 1
	R                 float64 // with the mean of the other members, after that
}
