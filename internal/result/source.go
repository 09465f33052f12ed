package result

// Source is what it takes to find a result's inputs again from any folder, and to know its run.
type Source struct {
	// WorkDir is where the inputs' relative paths start, and Folder is where the result was written.
	WorkDir string `json:"working_directory"`
	Folder  string `json:"folder"`
	// Volumes lists the ranges that were used, each from 0 and without its end, of all the run's Total.
	Volumes   [][2]int `json:"volumes_used"`
	Total     int      `json:"volumes_in_file"`
	Signature string   `json:"signature"` // see space.Overview
}

// Keep marks the volumes that were used.
func (s *Source) Keep() []bool {
	keep := make([]bool, s.Total)
	for _, span := range s.Volumes {
		for t := max(span[0], 0); t < min(span[1], s.Total); t++ {
			keep[t] = true
		}
	}
	return keep
}
