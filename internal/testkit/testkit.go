// Package testkit holds what the tests of several packages share.
package testkit

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

// Lacking skips a test that lacks something, or fails it if FMRICA_REQUIRE says that nothing may be lacking.
func Lacking(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("FMRICA_REQUIRE") != "" {
		t.Fatal("needs " + what)
	}
	t.Skip("needs " + what)
}

// Data returns a path among the real data.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("FMRICA_DATA")
	if dir == "" {
		t.Skip("needs the real data: set FMRICA_DATA to their folder")
	}
	return dir + string(filepath.Separator) + name // which may be the start of a name, or end in a slash
}

// Program returns the path of a program that a test needs.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Lacking(t, name+" on the PATH")
	}
	return path
}

// Output runs a command that must succeed, and returns its standard output.
func Output(t testing.TB, program string, args ...string) string {
	t.Helper()
	var complaint bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s%s", program, args, err, out, &complaint)
	}
	return string(out)
}

// Python runs a script with a Python that has modules, such as "nibabel, sklearn". FMRICA_PYTHON may name a further one.
func Python(t testing.TB, modules, script string, args ...string) string {
	t.Helper()
	for _, python := range []string{"/usr/bin/python3", "python3", os.Getenv("FMRICA_PYTHON")} {
		if exec.CommandContext(t.Context(), python, "-c", "import "+modules).Run() == nil {
			return Output(t, python, append([]string{"-B", script}, args...)...)
		}
	}
	Lacking(t, "Python with "+modules)
	return ""
}

// Must returns a value whose making cannot fail in a test that is set up rightly.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// OK ends a test at an error.
func OK(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Mentions checks that a text, error or list of warnings has every one of parts.
func Mentions(t testing.TB, got any, parts ...string) {
	t.Helper()
	var text string
	switch v := got.(type) {
	case error:
		text = v.Error()
	case []string:
		text = strings.Join(v, "\n")
	case string:
		text = v
	}
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in: %v", part, got)
		}
	}
}

// File writes a file, and its folders, and returns its path.
func File[T string | []byte](t testing.TB, dir, name string, content T) string {
	t.Helper()
	path := filepath.Join(dir, name)
	OK(t, os.MkdirAll(filepath.Dir(path), 0o777))
	OK(t, os.WriteFile(path, []byte(content), 0o666))
	return path
}

// Grid has voxels of 2 × 3 × 4 mm whose axes run right, forward and up.
func Grid(x, y, z int) nifti.Grid {
	return nifti.Grid{
		Format: nifti.NIfTI1, Shape: [3]int{x, y, z}, Spacing: [3]float64{2, 3, 4}, SpaceUnit: "mm", Qfac: 1,
		SformCode: 2, Sform: nifti.Affine{{2, 0, 0, -10}, {0, 3, 0, -20}, {0, 0, 4, -30}},
	}
}

// WriteImage writes volumes as float32, unless the header has a datatype.
func WriteImage(t testing.TB, path string, h nifti.Header, volumes ...[]float32) string {
	t.Helper()
	if h.Volumes = len(volumes); h.Datatype == 0 {
		h.Datatype = nifti.Float32
	}
	OK(t, os.RemoveAll(path))
	OK(t, nifti.Write(path, h, func(i int, volume []float32) error {
		copy(volume, volumes[i])
		return nil
	}))
	return path
}

// ReadImage reads a whole image.
func ReadImage(path string) (nifti.Header, [][]float32, error) {
	r, err := nifti.Open(path)
	if err != nil {
		return nifti.Header{}, nil, err
	}
	defer func() { _ = r.Close() }()
	var volumes [][]float32
	for {
		volume := make([]float32, r.Header().Voxels())
		if err := r.Read(volume); errors.Is(err, io.EOF) {
			return r.Header(), volumes, nil
		} else if err != nil {
			return r.Header(), nil, err
		}
		volumes = append(volumes, volume)
	}
}

// Image is ReadImage for one that must be readable.
func Image(t testing.TB, path string) (nifti.Header, [][]float32) {
	t.Helper()
	h, volumes, err := ReadImage(path)
	OK(t, err)
	return h, volumes
}

// Restored returns the same image stored another way: new axis a is old axis
// order[a], reversed if flip[a].
func Restored(g nifti.Grid, volume []float32, order [3]int, flip [3]bool) (nifti.Grid, []float32) {
	old, to := g.Affine(), g
	to.QformCode, to.SformCode, to.Sform = 0, 2, old
	for a, from := range order {
		to.Shape[a], to.Spacing[a] = g.Shape[from], g.Spacing[from]
		for r := range old {
			if to.Sform[r][a] = old[r][from]; flip[a] {
				to.Sform[r][a] *= -1
				to.Sform[r][3] += old[r][from] * float64(g.Shape[from]-1)
			}
		}
	}
	moved := make([]float32, len(volume))
	for i := range moved {
		var c [3]int
		for a, v := range [3]int{i % to.Shape[0], i / to.Shape[0] % to.Shape[1], i / to.Shape[0] / to.Shape[1]} {
			if c[order[a]] = v; flip[a] {
				c[order[a]] = to.Shape[a] - 1 - v
			}
		}
		moved[i] = volume[c[0]+g.Shape[0]*(c[1]+g.Shape[1]*c[2])]
	}
	return to, moved
}

// Orders lists the six orders of three axes.
var Orders = [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}}

// Numbered names that many different people.
func Numbered(count int) (names []string) {
	for n := range count {
		names = append(names, fmt.Sprint(n+1))
	}
	return names
}

// Random returns a matrix of standard normal values.
func Random(rows, cols int, seed uint64) *mat.Dense {
	rng, m := rand.New(rand.NewPCG(seed, 0)), mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, m)
	return m
}

// Matrix converts a voxels × columns matrix.
func Matrix(d mat.Matrix) *mask.Matrix {
	voxels, columns := d.Dims()
	m := mask.NewMatrix(voxels, columns)
	for i := range voxels * columns {
		m.Column(i % columns)[i/columns] = float32(d.At(i/columns, i%columns))
	}
	return m
}

// Dense undoes Matrix.
func Dense(m *mask.Matrix) *mat.Dense {
	voxels, columns := m.Dims()
	d := mat.NewDense(voxels, columns, nil)
	d.Apply(func(voxel, column int, _ float64) float64 { return float64(m.Column(column)[voxel]) }, d)
	return d
}

// Seed makes a package's property tests repeatable. Call it from TestMain; -rapid.seed overrides it.
func Seed() {
	Must(0, flag.Set("rapid.seed", "1"))
	Must(0, flag.Set("rapid.checks", "30"))
	Must(0, flag.Set("rapid.nofailfile", "true"))
}

// Long skips a test under -short, which is for an emulated processor.
func Long(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("is too long for -short")
	}
}
