package matlab

import (
	"bytes"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Regressors returns the columns of SPM's file of multiple regressors, and their names if it has any.
// variables must have been read with R and names. Its error says what else the file is.
func Regressors(variables map[string]Value) (columns [][]float64, names []string, err error) {
	r := variables["R"]
	if len(r.Numbers) == 0 {
		return nil, nil, fmt.Errorf("is %s, and has no matrix of numbers R, as SPM's multiple-regressors file does", Kind(variables))
	}
	columns = slices.Collect(slices.Chunk(r.Numbers, r.Rows))
	if r.Rows == 1 {
		columns = [][]float64{r.Numbers}
	}
	for _, cell := range variables["names"].Cells {
		names = append(names, strings.Join(cell.Text, " "))
	}
	if len(names) != len(columns) {
		names = nil
	}
	return columns, names, nil
}

// Kind says what a MAT-file with these variables is.
func Kind(variables map[string]Value) string {
	for _, known := range [][2]string{
		{"SPM", "an SPM.mat, which holds a whole analysis"},
		{"matlabbatch", "a batch of SPM's jobs"},
		{"onsets", "SPM's multiple-conditions file, which is a design"},
		{"Affine", "SPM's record of a normalisation"},
		{"mat", "SPM's record of how volumes are placed"},
		{"CONN_x", "a project of CONN"},
	} {
		if _, has := variables[known[0]]; has {
			return known[1]
		}
	}
	return fmt.Sprintf("a MAT-file with the variables %.80q", strings.Join(slices.Sorted(maps.Keys(variables)), ", "))
}

var flirtMatrix = regexp.MustCompile(`^\s*((\S+[ \t]+){3}\S+[ \t]*\r?\n){3}\s*(-?0(\.0*)?\s+){3}1(\.0*)?\s*$`)

// Lookalike says what a file is that has the ending of a MAT-file but is neither one that Is knows nor a table, or returns "".
func Lookalike(path string, content []byte) string {
	const headerOfLevel4 = 20
	start := content[:min(len(content), 1024)]
	switch {
	case !strings.EqualFold(filepath.Ext(path), ".mat"):
	case bytes.Contains(start, []byte("Transform_")):
		return "a transform of ANTs or ITK"
	case bytes.HasPrefix(start, []byte("\x89HDF")):
		return "an HDF5 file"
	case bytes.HasPrefix(start, []byte("# Created by Octave")), bytes.HasPrefix(start, []byte("Octave-1-")):
		return "in Octave's own format, which save -v7 avoids"
	case len(start) > headerOfLevel4 && bytes.Count(start[:headerOfLevel4], []byte{0}) > headerOfLevel4/2:
		return "a MATLAB 4 file, which save(..., '-v7') converts"
	case len(content) == len(start) && flirtMatrix.Match(start):
		return "a registration matrix of FLIRT"
	}
	return ""
}
