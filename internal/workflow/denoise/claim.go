package denoise

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
)

// earlier is what lies where a call would write.
type earlier struct {
	dir     string
	names   Outputs
	sidecar *sidecar // nil unless fmrica wrote one
}

func findEarlier(image string) earlier {
	e := earlier{dir: filepath.Dir(image), names: OutputsOf(image)}
	usual, other := e.names.Sidecar, inputs.Stem(image)+"_denoise.json"
	e.sidecar = e.readSidecar(usual)
	if e.sidecar == nil && (e.has(usual) || e.readSidecar(other) != nil) { // the usual name is the user's, or was
		e.names.Sidecar = other
		e.sidecar = e.readSidecar(other)
	}
	return e
}

func (e earlier) path(name string) string { return filepath.Join(e.dir, name) }

func (e earlier) has(name string) bool {
	_, err := os.Lstat(e.path(name))
	return err == nil
}

// readSidecar returns nil for a file that fmrica did not write, or to which a user has added.
func (e earlier) readSidecar(name string) *sidecar {
	text, err := table.ReadBytes(e.path(name))
	if err != nil {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	var s sidecar
	if decoder.Decode(&s) != nil || s.Program != "fmrica" || s.Kind != "denoise" {
		return nil
	}
	return &s
}

// own reports whether fmrica denoise wrote a file, as it now is.
func (e earlier) own(name string) bool {
	info, err := os.Lstat(e.path(name))
	switch {
	case err != nil || !info.Mode().IsRegular():
		return false
	case name == e.names.Sidecar:
		return e.sidecar != nil
	case e.sidecar != nil && e.sidecar.Checksums[e.names.Image] != "":
		sum, err := folder.ChecksumOf(e.path(name))
		return err == nil && sum == e.sidecar.Checksums[name]
	}
	// Release 0.2.0 wrote no sidecar, so its files are known by their content.
	image, err := space.OpenImage(e.path(e.names.Image))
	if err != nil || !isDenoised(image) {
		return false
	}
	return name == e.names.Image || isNoiseTable(e.path(name), image.Header().Frames)
}

func isDenoised(image space.Series) bool {
	text := image.Header().Description
	return strings.HasPrefix(text, "fmrica ") && strings.HasSuffix(text, description)
}

var componentName = regexp.MustCompile(`^ic\d{2,}$`)

// isNoiseTable reports whether a table has only components, each a time course of unit variance.
func isNoiseTable(path string, volumes int) bool {
	t, err := table.ReadWritten(path)
	if err != nil || t.Rows != volumes {
		return false
	}
	return !slices.ContainsFunc(t.Header, func(name string) bool {
		course := t.Numbers(name)
		return !componentName.MatchString(name) || !(math.Abs(floats.Dot(course, course)/float64(volumes)-1) < 1e-4)
	})
}

// claim returns the names that a call may write or remove, the image last. precious are its inputs.
func (e earlier) claim(writesTable, overwrite bool, precious []string) ([]string, error) {
	names := []string{e.names.Sidecar, e.names.Table, e.names.Image}
	if !writesTable && (!e.own(e.names.Table) || isAmong(e.path(e.names.Table), precious)) {
		names = slices.Delete(names, 1, 2) // it is not in the way
	}
	for _, name := range slices.Backward(names) {
		path := e.path(name)
		switch {
		case !e.has(name):
		case isAmong(path, precious):
			return nil, fmt.Errorf("%s: is an input or a part of the result, and is never replaced; give another --out", path)
		case name == e.names.Sidecar && e.sidecar != nil && e.describesOther() != "":
			return nil, fmt.Errorf("%s: belongs to %s, which has the same stem; give another --out", path, e.describesOther())
		}
		out := folder.OutFile{
			Path: path, Overwrite: overwrite || name == e.names.Sidecar, // a sidecar alone describes nothing
			Kind: "as fmrica denoise wrote it", IsOwn: func(string) bool { return e.own(name) },
		}
		if err := out.Check(); err != nil {
			return nil, err
		}
	}
	return names, nil
}

// describesOther names another image that the sidecar is for, if that is still there.
func (e earlier) describesOther() string {
	for name := range e.sidecar.Checksums {
		if name != e.names.Image && name != e.names.Table && e.has(name) {
			return name
		}
	}
	return ""
}

func isAmong(path string, others []string) bool {
	info, err := os.Stat(path)
	return err == nil && slices.ContainsFunc(others, func(other string) bool {
		otherInfo, err := os.Stat(other)
		return err == nil && os.SameFile(info, otherInfo)
	})
}
