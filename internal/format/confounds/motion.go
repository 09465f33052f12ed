package confounds

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/format/table"
)

// Motion is a run's six parameters of rigid head motion.
type Motion struct {
	// Parameters has three translations in millimetres and three rotations in radians, each with a value a volume.
	Parameters [6][]float64
	Format     string // the convention that was assumed
	Warnings   []string

	path   string
	radius float64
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

// step is the summed change into volume t of three parameters.
func (m *Motion) step(t, from int) (sum float64) {
	for _, p := range m.Parameters[from : from+3] {
		sum += math.Abs(p[t] - p[t-1])
	}
	return sum
}

// PersonsRadius is the head's radius in the framewise displacement of Power et al. (2012), in millimetres.
const PersonsRadius = 50

// MotionOptions say how to read motion.
type MotionOptions struct {
	Volumes int
	Format  string  // one of MotionFormats, or empty to tell it from the file
	Radius  float64 // of the head, which decides how large rotations are beside translations
	// Certain asks for nil if the file's header, name and sizes do not show that it is motion.
	Certain bool
}

// ReadMotion reads a file of motion parameters, which may have their derivatives and other columns too.
// Their order and units come from the header, else from Format, else from the file's name, else from their sizes.
func ReadMotion(path string, o MotionOptions) (*Motion, error) {
	t, err := readVolumes(path, o.Volumes, headerNames...)
	if err != nil {
		return nil, err
	}
	return motionIn(t, o)
}

func motionIn(t *table.Table, o MotionOptions) (*Motion, error) {
	path, h := t.Path, readHeader(t)
	columns, sure := h.columns, true
	byName := conventionByName(path, t.Width)
	switch {
	case columns != nil:
	case isDfile(t):
		columns, byName = []int{1, 2, 3, 4, 5, 6}, afni
	default:
		columns, sure = unnamedColumns(t)
	}
	if columns == nil || !sure && (o.Certain || o.Format == "" && byName.name == "") {
		if o.Certain {
			return nil, nil
		}
		return nil, fmt.Errorf("%s: has %d columns, and none called trans_x to rot_z; give the six motion parameters of fMRIPrep, FSL, SPM, AFNI or HCP, "+
			"or --motion-format if they come first", path, t.Width)
	}
	m := &Motion{Warnings: t.Warnings, path: path, radius: o.Radius}
	if err := m.read(t, columns); err != nil {
		return nil, err
	}
	if !sure {
		m.warnf("has %d columns that are not all made from six, so the first six are taken for the motion", t.Width)
	}
	given := conventionCalled(o.Format)
	switch {
	case h.columns != nil:
		m.convert(m.byHeader(h, given), false)
	case given.name != "":
		m.convert(given, given.rotationsFirst)
	default:
		c, evident := m.guess(byName)
		if o.Certain && !evident {
			return nil, nil
		}
		m.convert(c, c.rotationsFirst)
	}
	return m, nil
}

func (m *Motion) read(t *table.Table, columns []int) (err error) {
	if err := t.Use(columns...); err != nil {
		return err
	}
	for i, column := range columns {
		if m.Parameters[i], err = t.Numbers(column); err != nil {
			return err
		}
		if at := slices.IndexFunc(m.Parameters[i], func(v float64) bool { return !(math.Abs(v) < 1e6) }); at >= 0 {
			return t.Errorf(t.Rows[at], "column %s has no usable value; give the motion of every volume", t.Name(column))
		}
	}
	return nil
}

func (m *Motion) warnf(format string, args ...any) {
	m.Warnings = append(m.Warnings, m.path+": "+fmt.Sprintf(format, args...))
}

// convert takes the parameters to millimetres and then radians.
func (m *Motion) convert(c convention, swap bool) {
	p := &m.Parameters
	m.Format = c.name
	if swap {
		*p = [6][]float64{p[3], p[4], p[5], p[0], p[1], p[2]}
	}
	for _, rotation := range p[3:] {
		if c.inDegrees {
			floats.Scale(math.Pi/180, rotation)
		}
	}
}

// Displacement returns the framewise displacement of Power et al. (2012) in millimetres,
// with rotations as arcs on a sphere of the head's radius. The first volume's is NaN.
func (m *Motion) Displacement() []float64 {
	fd := []float64{math.NaN()}
	for t := 1; t < len(m.Parameters[0]); t++ {
		fd = append(fd, m.step(t, 0)+m.radius*m.step(t, 3))
	}
	return fd
}

// Turning is the rotations' part in the mean displacement.
func (m *Motion) Turning() float64 {
	steps := m.meanSteps(3)
	return m.radius * floats.Sum(steps[:])
}
