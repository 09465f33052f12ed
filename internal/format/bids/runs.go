package bids

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/system/inputs"
)

// native is what Filter calls the space of an image that names none.
const native = "native"

// Filter chooses runs. An empty list allows everything.
type Filter struct {
	Participants, Sessions, Tasks []string
	// Space is a space, perhaps with more entities as fMRIPrep writes them:
	// MNI152NLin2009cAsym:res-2.
	Space string
}

// FileSet is a BOLD image and the files that belong to it. A path is empty if there is no such file.
type FileSet struct {
	Bold, Dir               string // Dir is Bold's folder within the data set
	Subject                 string
	Mask, Confounds, Events string
	RawSidecars             []string // those of the raw data set
	// Err is why the files could not be told, if so.
	Err error
}

// Find lists the BOLD runs of a BIDS or fMRIPrep folder. raw is the data set
// that a derivative was made from, or empty.
func Find(root, raw string, f Filter) ([]FileSet, error) {
	if info, err := os.Stat(cmp.Or(raw, root)); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s: is not a folder; give the top of a BIDS data set", cmp.Or(raw, root))
	}
	images, err := boldImages(root)
	if err != nil {
		return nil, err
	}
	for entity, labels := range map[string][]string{"sub": f.Participants, "ses": f.Sessions, "task": f.Tasks} {
		if err := checkLabels(root, images, entity, labels); err != nil {
			return nil, err
		}
	}
	maps.DeleteFunc(images, func(_ string, n Name) bool {
		return !n.among("sub", f.Participants) || !n.among("ses", f.Sessions) || !n.among("task", f.Tasks)
	})
	if len(images) == 0 {
		return nil, fmt.Errorf("%s: no run has that participant, session and task together; loosen the filters", root)
	}
	if err := chooseSpace(root, images, f.Space); err != nil {
		return nil, err
	}
	var runs []FileSet
	for _, path := range slices.Sorted(maps.Keys(images)) {
		runs = append(runs, Describe(filepath.Join(root, path), raw))
	}
	return runs, nil
}

// boldImages returns the magnitude BOLD images by their paths from root. Of a
// run's derivatives it takes the preprocessed one, with its echoes combined.
func boldImages(root string) (map[string]Name, error) {
	images := map[string]Name{}
	for _, pattern := range []string{"sub-*/func/*", "sub-*/ses-*/func/*"} {
		paths, _ := fs.Glob(os.DirFS(root), pattern) // the pattern is valid
		for _, path := range paths {
			n, ok := Parse(path)
			if ok && n.Suffix == "bold" && (n.Extension == ".nii" || n.Extension == ".nii.gz") &&
				n.Entities["sub"] != "" && cmp.Or(n.Entities["part"], "mag") == "mag" {
				images[filepath.FromSlash(path)] = n
			}
		}
	}
	preprocessed := func(n Name) bool { return n.Entities["desc"] == "preproc" }
	if slices.ContainsFunc(slices.Collect(maps.Values(images)), preprocessed) {
		acquisition := func(n Name) string {
			return fmt.Sprint(n.Entities["sub"], "/", n.Entities["ses"], "/", n.Entities["task"], "/", n.Entities["acq"], "/", n.Entities["run"])
		}
		combined := map[string]bool{}
		for _, n := range images {
			combined[acquisition(n)] = combined[acquisition(n)] || preprocessed(n) && n.Entities["echo"] == ""
		}
		maps.DeleteFunc(images, func(_ string, n Name) bool {
			return !preprocessed(n) || n.Entities["echo"] != "" && combined[acquisition(n)]
		})
	}
	if len(images) == 0 {
		if _, err := os.ReadDir(root); err != nil {
			return nil, inputs.Explain(root, err)
		}
		return nil, fmt.Errorf("%s: has no sub-*/[ses-*/]func/*_bold.nii[.gz]; give the folder that holds the sub-* folders, or a manifest table", root)
	}
	return images, nil
}

func (n Name) among(entity string, labels []string) bool {
	return len(labels) == 0 || slices.ContainsFunc(labels, func(l string) bool { return strings.TrimPrefix(l, entity+"-") == n.Entities[entity] })
}

// checkLabels refuses a label that no image has, which is most likely a slip.
func checkLabels(root string, images map[string]Name, entity string, labels []string) error {
	known := map[string]bool{}
	for _, n := range images {
		known[n.Entities[entity]] = true
	}
	delete(known, "")
	for _, label := range labels {
		if label = strings.TrimPrefix(label, entity+"-"); !known[label] {
			return fmt.Errorf("%s: no run has %s-%s; there are: %s", root, entity, label,
				cmp.Or(strings.Join(slices.Sorted(maps.Keys(known)), ", "), "none"))
		}
	}
	return nil
}

// space names an image's grid as fMRIPrep's --output-spaces does.
func (n Name) space() string {
	s := cmp.Or(n.Entities["space"], native)
	for _, entity := range []string{"cohort", "res"} {
		if value := n.Entities[entity]; value != "" {
			s += ":" + entity + "-" + value
		}
	}
	return s
}

// chooseSpace keeps the images of one space.
func chooseSpace(root string, images map[string]Name, wanted string) error {
	spaces := map[string]bool{}
	for _, n := range images {
		spaces[n.space()] = true
	}
	all := slices.Sorted(maps.Keys(spaces))
	wanted = strings.TrimPrefix(wanted, "space-")
	matching := slices.DeleteFunc(slices.Clone(all), func(s string) bool {
		return wanted != "" && s != wanted && (spaces[wanted] || !strings.HasPrefix(s, wanted+":"))
	})
	switch len(matching) {
	case 0:
		return fmt.Errorf("%s: has no run in the space %s; give --space from: %s", root, wanted, strings.Join(all, ", "))
	case 1:
		maps.DeleteFunc(images, func(_ string, n Name) bool { return n.space() != matching[0] })
		return nil
	}
	return fmt.Errorf("%s: has runs in several spaces; give --space from: %s", root, strings.Join(matching, ", "))
}

// Describe finds the files that belong to a BOLD image. raw is as for Find.
func Describe(bold, raw string) FileSet {
	n, ok := Parse(bold)
	r := FileSet{Bold: bold, Subject: n.Entities["sub"]}
	if !ok || r.Subject == "" {
		return FileSet{Bold: bold}
	}
	root, dir := locate(bold, n)
	r.Dir = dir
	all := func(found []string, err error) []string {
		r.Err = cmp.Or(r.Err, err)
		return found
	}
	last := func(found []string) string {
		if len(found) == 0 {
			return ""
		}
		return found[len(found)-1]
	}
	r.Mask = last(all(closest(filepath.Dir(bold), func(m Name) bool {
		return m.Suffix == "mask" && m.Entities["desc"] == "brain" && m.space() == n.space() &&
			strings.HasPrefix(m.Extension, ".nii") && m.within(n, "desc")
	})))
	// Confounds have no space. Before version 20.2, fMRIPrep called them regressors.
	for _, suffix := range []string{"timeseries", "regressors"} {
		r.Confounds = cmp.Or(r.Confounds, last(all(closest(filepath.Dir(bold), func(c Name) bool {
			return c.Suffix == suffix && c.Entities["desc"] == "confounds" && c.Extension == ".tsv" && c.within(n, "desc")
		}))))
	}
	r.Events = last(all(inherited(root, dir, n, "events", ".tsv")))
	if raw != "" {
		r.Events = cmp.Or(r.Events, last(all(inherited(raw, dir, n, "events", ".tsv"))))
		r.RawSidecars = all(inherited(raw, dir, n, "bold", ".json"))
	}
	return r
}
