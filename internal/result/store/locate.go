package store

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
)

// NewSource describes a result that goes to dir, of the volumes that keep marks.
func NewSource(dir string, keep []bool, signature string) *result.Source {
	s := &result.Source{Signature: signature, Total: len(keep), Volumes: [][2]int{}}
	s.WorkDir, _ = os.Getwd() // without them, the inputs are looked for as they are without a Source
	s.Folder, _ = filepath.Abs(dir)
	for t, kept := range keep {
		switch {
		case kept && t > 0 && keep[t-1]:
			s.Volumes[len(s.Volumes)-1][1]++
		case kept:
			s.Volumes = append(s.Volumes, [2]int{t, t + 1})
		}
	}
	return s
}

// Places lists where an input of a result that was read may be, the likeliest first.
// The two may have moved together, or the result alone.
func Places(p *result.Provenance, input string) []string {
	dir, _ := filepath.Abs(p.Dir)
	var places []string
	if s := p.Source; s != nil {
		then := input
		if !filepath.IsAbs(input) {
			then = filepath.Join(s.WorkDir, input)
		}
		if way, err := filepath.Rel(s.Folder, then); err == nil {
			places = append(places, filepath.Join(dir, way))
		}
		places = append(places, then)
	}
	places = append(places, input)
	// The call was likely made above its result.
	for at := dir; !filepath.IsAbs(input) && at != filepath.Dir(at); at = filepath.Dir(at) {
		places = append(places, filepath.Join(filepath.Dir(at), input))
	}
	return append(places, filepath.Join(filepath.Dir(dir), filepath.Base(input)))
}

// Locate returns the first of an input's Places where there is a file, or "".
func Locate(p *result.Provenance, input string) string {
	for _, place := range Places(p, input) {
		if _, err := os.Stat(place); err == nil {
			return place
		}
	}
	return ""
}

// LocateLabels is Locate for a label image, which may be named as FILE,NAMES.
func LocateLabels(p *result.Provenance, input string) string {
	if path := Locate(p, input); path != "" {
		return path
	}
	image, names, _ := strings.Cut(input, ",")
	found := []string{Locate(p, image), Locate(p, names)}
	if names == "" || found[0] == "" || found[1] == "" {
		return ""
	}
	return strings.Join(found, ",")
}

// Meshes locates those that a result was made with. It returns none if one is lost.
func Meshes(p *result.Provenance) (found []string, lost string) {
	for _, mesh := range p.Inputs.Surfaces {
		path := Locate(p, mesh)
		if path == "" {
			return nil, mesh
		}
		found = append(found, path)
	}
	return found, ""
}

// FirstRun is how a group's first run was made, which names the files that the group does not.
// It is empty if that run cannot be read.
func FirstRun(g *result.Group) *result.Provenance {
	r, err := newReader(filepath.Join(g.Dir, g.Members[0].Folder))
	if err != nil {
		return &result.Provenance{Dir: g.Dir}
	}
	return &r.Provenance
}
