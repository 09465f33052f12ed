package confounds

import (
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

func conventionCalled(name string) convention {
	if at := slices.Index(MotionFormats(), name); at >= 0 {
		return conventions[at]
	}
	return convention{}
}

// conventionByName is the zero convention for a name that says nothing.
func conventionByName(path string, width int) convention {
	switch name := strings.ToLower(filepath.Base(path)); {
	case strings.Contains(name, "movement_regressors"):
		return hcp
	case strings.HasSuffix(name, ".par"):
		return fsl
	case strings.HasPrefix(name, "rp_"):
		return spm
	case strings.HasSuffix(name, ".1d") && width%6 == 0:
		return afni
	}
	return convention{}
}

// meanSteps returns the mean size of three parameters' changes, the smallest first.
func (m *Motion) meanSteps(from int) (steps [3]float64) {
	for i, p := range m.Parameters[from : from+3] {
		steps[i] = floats.Distance(p[1:], p[:len(p)-1], 1) / float64(max(len(p)-1, 1))
	}
	slices.Sort(steps[:])
	return steps
}

// byHeader decides the rotations' unit where the header has named the columns. Only what it leaves open is left to given.
func (m *Motion) byHeader(h header, given convention) convention {
	const (
		overlyTurning = 12   // times the translations; about 1 is usual, and 57 is that in degrees
		restless      = 3e-3 // radians a volume
	)
	if given.name == "" {
		moved, turned := m.meanSteps(0)[1], m.meanSteps(3)[1]
		if !h.stated && moved > 0 && turned > restless && m.radius*turned > overlyTurning*moved {
			m.warnf("its rotations are too large for the radians that their names suggest, so they are taken as degrees; give --motion-format fmriprep if they are radians")
			return hcp
		}
		return h.format
	}
	rotationsFirst := h.columns[3] < h.columns[0]
	switch {
	case given.inDegrees == h.format.inDegrees && (given.rotationsFirst == rotationsFirst || given == fmriprep):
		return given
	case h.stated || given.rotationsFirst != rotationsFirst && given != hcp:
		m.warnf("its header says %s, which is used; --motion-format %s says otherwise", DescribeFormat(h.format.name), given.name)
		return h.format
	}
	m.warnf("its header is that of a table in radians, but --motion-format %s says degrees, which is used", given.name)
	return given
}

// guess tells the convention from the file's name and from the sizes of its two halves. A person's rotations in
// radians are about a fiftieth of the translations in millimetres; in degrees, or for a small animal, they are alike.
// Breathing swells one or two translations, so it takes all three of a half to overrule a name.
func (m *Motion) guess(byName convention) (c convention, evident bool) {
	const (
		apart    = 10
		allApart = 4
		tremor   = 3e-3 // mm a volume, which no person's head stays under
	)
	small, large, bySize := m.meanSteps(0), m.meanSteps(3), fsl
	if small[1] > large[1] {
		small, large, bySize = large, small, spm
	}
	person := m.radius > PersonsRadius/2
	evident = person && small[2] > 0 && apart*small[1] < large[1]
	disagrees := byName.inDegrees || byName.rotationsFirst != bySize.rotationsFirst
	switch {
	case byName.name != "" && evident && disagrees && allApart*small[2] < large[0] && large[1] > tremor:
		m.warnf("is named like %s motion, but its sizes are those of %s, which is assumed; give --motion-format if that is wrong",
			byName.label, DescribeFormat(bySize.name))
		return bySize, true
	case byName.name != "":
		return byName, true
	case evident:
		return bySize, true
	case person || large[1] < 2*small[1]:
		bySize = hcp // the other order in degrees gives nearly the same displacement
	}
	m.warnf("does not show its order and units, so %s are assumed; give --motion-format", DescribeFormat(bySize.name))
	return bySize, false
}
