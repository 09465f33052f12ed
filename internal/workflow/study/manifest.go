package study

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// reserved are the names that a study's folder has beside its runs.
var reserved = []string{"runs.tsv", "index.html", "dataset_description.json", "thumbnails", "slurm"}

// manifestColumns are those that are used.
var manifestColumns = []string{
	"id", "bold", "mask", "design", "confounds", "motion", "censor", "surface",
	"subject", "session", "task", "tr", "chunk",
}

func readManifest(path string, given pipeline.Inputs, log *logs.Log) ([]Entry, error) {
	t, err := table.Read(path, "id", "bold")
	if err != nil {
		return nil, err
	}
	log.Add(t.Warnings...)
	columns, numbers := map[string]int{}, map[string][]float64{}
	for _, name := range manifestColumns {
		if columns[name], err = t.Column(name); err != nil {
			return nil, err
		}
	}
	if columns["id"] < 0 || columns["bold"] < 0 || len(t.Rows) == 0 {
		return nil, fmt.Errorf("%s: a manifest needs the columns id and bold, and a row for each run", path)
	}
	var others []int
	for column, name := range t.Header {
		if !slices.Contains(manifestColumns, table.Key(name)) {
			others = append(others, column)
		}
	}
	if others != nil {
		log.Warnf("%s: these columns are not used: %s; those that are known are %s", path, t.Names(others), strings.Join(manifestColumns, ", "))
	}
	for _, name := range []string{"tr", "chunk"} {
		if numbers[name] = slices.Repeat([]float64{math.NaN()}, len(t.Rows)); columns[name] >= 0 {
			if numbers[name], err = t.Numbers(columns[name]); err != nil {
				return nil, err
			}
		}
	}

	var runs []Entry
	for i, row := range t.Rows {
		cell := func(name string) string {
			if columns[name] < 0 || table.Missing(row.Cells[columns[name]]) {
				return ""
			}
			return row.Cells[columns[name]]
		}
		file := func(name string) string { return resolve(filepath.Dir(path), cell(name)) }
		stated := Identity{
			ID: row.Cells[columns["id"]], Subject: cell("subject"), Session: cell("session"), Task: cell("task"),
		}
		r := Entry{Identity: Identify(stated, file("bold")), Inputs: given, Listed: true}
		r.Folder, r.Inputs.Bold = r.ID, []string{file("bold")}
		in := &r.Inputs
		in.Confounds, in.Motion, in.Censor = cmp.Or(file("confounds"), in.Confounds), cmp.Or(file("motion"), in.Motion), cmp.Or(file("censor"), in.Censor)
		if cell("mask") != "" {
			in.SetMask(cell("mask"), file("mask"))
		}
		if cell("design") != "" {
			in.Designs = nil
			for _, source := range several(filepath.Dir(path), cell("design")) {
				in.Designs = append(in.Designs, events.ParseSource(source, func(name string) string { return resolve(filepath.Dir(path), name) }).String())
			}
		}
		if cell("surface") != "" {
			in.Surfaces = nil
			for _, name := range several(filepath.Dir(path), cell("surface")) {
				in.Surfaces = append(in.Surfaces, resolve(filepath.Dir(path), name))
			}
		}
		tr, chunk := numbers["tr"][i], numbers["chunk"][i]
		switch {
		case !safeID(r.ID):
			return nil, t.Errorf(row, "the id %q cannot name a folder inside the output folder; use letters, digits, - and _, with / between folders", r.ID)
		case slices.ContainsFunc(manifestColumns, func(name string) bool { return table.IsUnsaved(cell(name)) }):
			return nil, t.Errorf(row, "%s", table.UnsavedRemedy)
		case cell("bold") == "":
			return nil, t.Errorf(row, "the run %q has no bold file; give one", r.ID)
		case tr <= 0:
			return nil, t.Errorf(row, "the tr must be above 0 seconds, or empty")
		case !math.IsNaN(chunk) && (chunk != math.Trunc(chunk) || math.Abs(chunk) > math.MaxInt32):
			return nil, t.Errorf(row, "the chunk must be a whole number, or empty")
		}
		if !math.IsNaN(tr) {
			r.TR = tr
		}
		if !math.IsNaN(chunk) {
			r.Chunk = new(int(chunk))
		}
		runs = append(runs, r)
	}
	return runs, checkFolders(path, runs)
}

// several cuts a cell at its commas, unless a file has that whole name.
func several(dir, cell string) (names []string) {
	if _, err := os.Lstat(resolve(dir, cell)); err == nil {
		return []string{cell}
	}
	for name := range strings.SplitSeq(cell, ",") {
		if name = strings.TrimSpace(name); name != "" {
			names = append(names, name)
		}
	}
	return names
}

// resolve reads a manifest's path. Tables are read in composed Unicode, and a
// file that came from macOS may have its accents decomposed.
func resolve(dir, path string) string {
	if path == "" {
		return ""
	}
	under := func(p string) string {
		if filepath.IsAbs(p) {
			return p
		}
		return filepath.Join(dir, p)
	}
	for _, form := range []string{path, norm.NFD.String(path), strings.ReplaceAll(path, `\`, "/")} {
		if _, err := os.Lstat(under(form)); err == nil {
			return under(form)
		}
	}
	return under(path)
}

// safeID reports whether id names a folder of its own below the study's, on any system.
func safeID(id string) bool {
	parts := strings.Split(id, "/")
	return filepath.IsLocal(id) && !strings.ContainsAny(id, `\:`) && !strings.ContainsFunc(id, unicode.IsControl) &&
		!slices.Contains(reserved, strings.ToLower(parts[0])) &&
		!slices.ContainsFunc(parts, func(part string) bool { return part == "" || part[0] == '.' })
}
