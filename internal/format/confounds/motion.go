package confounds

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

// Motion is a run's six parameters of rigid head motion.
type Motion struct {
	// Parameters has three translations in millimetres and three rotations in radians, each with a value a volume.
	Parameters [6][]float64
	Format     string // the convention that was assumed
	Warnings   []string
}

// convention is how a package writes the parameters.
type convention struct {
	name, label               string
	rotationsFirst, inDegrees bool
}

var (
	fmriprep = convention{"fmriprep", "fMRIPrep's", false, false}
	fsl      = convention{"fsl", "FSL's", true, false}
	spm      = convention{"spm", "SPM's", false, false}
	afni     = convention{"afni", "AFNI's", true, true}
	hcp      = convention{"hcp", "HCP's", false, true}

	conventions = []convention{fmriprep, fsl, spm, afni, hcp}
)

// named lists the headers that say what their columns are, in the order of their convention.
var named = []struct {
	convention
	columns string
}{
	{fmriprep, "trans_x trans_y trans_z rot_x rot_y rot_z"},
	{fmriprep, "x y z rotx roty rotz"}, // before version 1.2
	{afni, "roll pitch yaw ds dl dp"},
	{hcp, "trans_x_mm trans_y_mm trans_z_mm rot_x_degrees rot_y_degrees rot_z_degrees"},
}

// MotionFormats names the conventions.
func MotionFormats() (names []string) {
	for _, c := range conventions {
		names = append(names, c.name)
	}
	return names
}

// DescribeFormat says what a convention takes the columns for.
func DescribeFormat(name string) string {
	for _, c := range conventions {
		if parts := []string{"mm", map[bool]string{false: "radians", true: "degrees"}[c.inDegrees]}; c.name == name {
			if c.rotationsFirst {
				slices.Reverse(parts)
			}
			return fmt.Sprintf("%s (%s, then %s)", c.label, parts[0], parts[1])
		}
	}
	return name
}

// ReadMotion reads a file of motion parameters. format is one of MotionFormats, or
// empty to tell it from the header, else from the file's name, else from the values' sizes.
// With certain, a file whose header, name and sizes do not show that it is motion gives nil.
func ReadMotion(path, format string, volumes int, certain bool) (*Motion, error) {
	t, err := readVolumes(path, volumes, "trans_x", "rotx", "roll", "trans_x_mm")
	if err != nil {
		return nil, err
	}
	c, columns := findColumns(t)
	if columns == nil && certain {
		return nil, nil
	} else if columns == nil {
		return nil, fmt.Errorf("%s: has %d columns, and none called trans_x to rot_z; give the six motion parameters of fMRIPrep, FSL, SPM, AFNI or HCP", path, t.Width)
	}
	if err := t.Use(columns...); err != nil {
		return nil, err
	}
	m := &Motion{Warnings: t.Warnings}
	for i, column := range columns {
		if m.Parameters[i], err = t.Numbers(column); err != nil {
			return nil, err
		}
		if at := slices.IndexFunc(m.Parameters[i], func(v float64) bool { return !(math.Abs(v) < 1e6) }); at >= 0 {
			return nil, t.Errorf(t.Rows[at], "column %s has no usable value; give the motion of every volume", t.Name(column))
		}
	}
	bySize, evident := m.conventionBySize()
	switch byName, hinted := conventionByName(path, t.Width); {
	case format != "":
		c = conventions[slices.Index(MotionFormats(), format)]
	case c.name != "":
	case hinted && evident && (byName.inDegrees || byName.rotationsFirst != bySize.rotationsFirst):
		c = bySize
		m.Warnings = append(m.Warnings, fmt.Sprintf("%s: is named like %s motion, but its sizes are those of %s, which is assumed; give --motion-format if that is wrong",
			path, byName.label, DescribeFormat(c.name)))
	case hinted:
		c = byName
	case certain && !evident:
		return nil, nil
	case !evident:
		c = bySize
		m.Warnings = append(m.Warnings, fmt.Sprintf("%s: does not show its order and units, so %s are assumed; give --motion-format", path, DescribeFormat(c.name)))
	default:
		c = bySize
	}
	m.convert(c)
	return m, nil
}

// findColumns returns the six columns, and their convention if the header tells it.
func findColumns(t *table.Table) (convention, []int) {
	for _, set := range named {
		var columns []int
		for name := range strings.FieldsSeq(set.columns) {
			if at, _ := t.Column(name); at >= 0 {
				columns = append(columns, at)
			}
		}
		if len(columns) == 6 {
			return set.convention, columns
		}
	}
	switch t.Width {
	case 6, 12: // HCP adds the differences
		return convention{}, []int{0, 1, 2, 3, 4, 5}
	case 9: // 3dvolreg's -dfile has the volume's number before them, and two errors after
		if numbers, _ := t.Numbers(0); len(numbers) > 1 && numbers[len(numbers)-1]-numbers[0] == float64(len(numbers)-1) {
			return afni, []int{1, 2, 3, 4, 5, 6}
		}
	}
	return convention{}, nil
}

func conventionByName(path string, width int) (convention, bool) {
	switch name := strings.ToLower(filepath.Base(path)); {
	case strings.Contains(name, "movement_regressors"):
		return hcp, true
	case strings.HasSuffix(name, ".par"):
		return fsl, true
	case strings.HasPrefix(name, "rp_"):
		return spm, true
	case strings.HasSuffix(name, ".1d") && width == 6:
		return afni, true
	}
	return convention{}, false
}

// conventionBySize compares the two halves. A head's rotations in radians are
// about a fiftieth of its translations in millimetres; in degrees they are alike.
func (m *Motion) conventionBySize() (c convention, evident bool) {
	const apart = 10
	first, second := 0.0, 0.0
	for t := 1; t < len(m.Parameters[0]); t++ {
		first, second = first+m.step(t, 0), second+m.step(t, 3)
	}
	switch {
	case first > 0 && apart*first < second:
		return fsl, true
	case second > 0 && apart*second < first:
		return spm, true
	}
	return hcp, false // the other order in degrees gives nearly the same displacement
}

func (m *Motion) convert(c convention) {
	p := &m.Parameters
	if m.Format = c.name; c.rotationsFirst {
		*p = [6][]float64{p[3], p[4], p[5], p[0], p[1], p[2]}
	}
	for _, rotation := range p[3:] {
		for t := 0; t < len(rotation) && c.inDegrees; t++ {
			rotation[t] *= math.Pi / 180
		}
	}
}

// step is the summed change into volume t of three parameters.
func (m *Motion) step(t, from int) (sum float64) {
	for _, p := range m.Parameters[from : from+3] {
		sum += math.Abs(p[t] - p[t-1])
	}
	return sum
}

// Displacement returns the framewise displacement of Power et al. (2012) in
// millimetres, with rotations as arcs on a sphere of 50 mm. The first volume's is NaN.
func (m *Motion) Displacement() []float64 {
	const radius = 50
	fd := []float64{math.NaN()}
	for t := 1; t < len(m.Parameters[0]); t++ {
		fd = append(fd, m.step(t, 0)+radius*m.step(t, 3))
	}
	return fd
}
