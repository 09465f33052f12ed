package store

import (
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
)

// NewSource describes a result that goes to dir, of the volumes that keep marks.
func NewSource(dir string, keep []bool, signature string) *result.Source {
	s := &result.Source{Signature: signature, Total: len(keep), Volumes: [][2]int{}}
	workDir, _ := os.Getwd() // without them, the inputs are looked for as they are without a Source
	folder, _ := filepath.Abs(dir)
	s.WorkDir, s.Folder = Slashed(workDir), Slashed(folder)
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
// The two may have moved together, or the result alone, and to another system too.
func Places(p *result.Provenance, input string) []string {
	asStored := places(p, input, func(path string) string { return path })
	if ofAnySystem := places(p, input, neutral); !slices.Equal(asStored, ofAnySystem) {
		return append(asStored, ofAnySystem...)
	}
	return asStored
}

// places is Places for one way to read the stored paths.
func places(p *result.Provenance, stored string, read func(string) string) (found []string) {
	dir, _ := filepath.Abs(p.Dir)
	input := read(stored)
	isAbsolute := filepath.IsAbs(input) || path.IsAbs(input)
	if s := p.Source; s != nil {
		then := input
		if !isAbsolute {
			then = filepath.Join(read(s.WorkDir), input)
		}
		if way, err := filepath.Rel(read(s.Folder), then); err == nil {
			found = append(found, filepath.Join(dir, way))
		}
		found = append(found, then)
	}
	found = append(found, input)
	// The call was likely made above its result.
	for at := dir; !isAbsolute && at != filepath.Dir(at); at = filepath.Dir(at) {
		found = append(found, filepath.Join(filepath.Dir(at), input))
	}
	return append(found, filepath.Join(filepath.Dir(dir), filepath.Base(input)))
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
