package regions

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

// fewestRegions is the least that a run has.
const fewestRegions = 3

// ReadRun reads a table with a row for each volume, or else, if inRows or in a .netts file,
// for each region. Every error begins with the path.
func ReadRun(path string, inRows bool) (*Table, error) {
	text, guessed, err := table.ReadText(path)
	if err != nil {
		return nil, err
	}
	turned, cells := inRows || extension(path) == ".netts", text
	if !turned {
		cells = withoutRemarks(text)
	}
	t, err := table.Parse(path, cells, guessed)
	if err != nil {
		return nil, err
	}
	if len(t.Rows) == 0 {
		return nil, fmt.Errorf("%s: has no volumes; check that it is the right file", path)
	}
	if err := checkKind(t); err != nil {
		return nil, err
	}
	headerAboveUnits(t)
	if turned {
		turn(t)
	} else if t.Header == nil {
		t.Header = headerInRemarks(text, t.Width)
	}
	findHeader(t)
	skipUnits(t)
	columns, err := regionColumns(t)
	if err != nil {
		return nil, err
	}
	run, err := readColumns(t, columns)
	if err != nil {
		return nil, err
	}
	if run.isSymmetric() {
		return nil, fmt.Errorf("%s: is a symmetric matrix, as of correlations, and no run; give the regions' time series", path)
	}
	if t.Header == nil && run.looksTurned() {
		run.Warnings = append(run.Warnings, path+": its regions are much more alike than its volumes, "+
			"as if the table were turned; check --regions-in-rows")
	}
	return run, nil
}

// readColumns takes a region that is n/a in some volume as an image's NaN, but an empty cell among numbers as damage.
func readColumns(t *table.Table, columns []int) (*Table, error) {
	if err := t.Use(columns...); err != nil {
		return nil, err
	}
	run := &Table{Frames: make([][]float32, len(t.Rows)), Warnings: t.Warnings}
	for volume := range run.Frames {
		run.Frames[volume] = make([]float32, len(columns))
	}
	for region, column := range columns {
		values, err := numbers(t, column)
		if err != nil {
			return nil, err
		}
		hasValues := slices.ContainsFunc(values, known)
		for volume, v := range values {
			if row := t.Rows[volume]; hasValues && row.Cells[column] == "" {
				return nil, t.Errorf(row, "has no value for the region %s; the file may be cut off", t.Name(column))
			}
			run.Frames[volume][region] = v
		}
		name := ""
		if t.Header != nil {
			name = table.Unguard(strings.TrimLeft(t.Header[column], "# "))
		}
		if name == "" {
			name = strconv.Itoa(region + 1)
		}
		run.Regions = append(run.Regions, strings.Clone(name)) // a part of the text would keep it all
	}
	for volume, frame := range run.Frames {
		if !slices.ContainsFunc(frame, known) {
			return nil, t.Errorf(t.Rows[volume], "a volume has no value in any region; fill it in and give --censor, or remove it")
		}
	}
	return run, nil
}

func known(v float32) bool { return !math.IsNaN(float64(v)) }

// checkKind refuses the other tables that lie beside a run.
func checkKind(t *table.Table) error {
	kinds := map[string]string{
		"framewise_displacement": "confounds, for --confounds", "trans_x": "confounds, for --confounds",
		"onset": "events, for --design", "participant_id": "people", "bold": "runs, for `fmrica batch` or `fmrica group`",
	}
	header := t.Header
	if header == nil {
		header = t.Rows[0].Cells
	}
	for _, name := range header {
		if kind := kinds[strings.ToLower(name)]; kind != "" {
			return fmt.Errorf("%s: is a table of %s, and no run; give an image, or a table of volumes × regions", t.Path, kind)
		}
	}
	if strings.Contains(t.Path, "_desc-confounds_") {
		return fmt.Errorf("%s: is a table of confounds, for --confounds, and no run", t.Path)
	}
	return nil
}

func (t *Table) isSymmetric() bool {
	if len(t.Frames) != len(t.Regions) {
		return false
	}
	for i, frame := range t.Frames {
		for j, v := range frame[:i] {
			if math.Abs(float64(v-t.Frames[j][i])) > 1e-5 {
				return false
			}
		}
	}
	return true
}

// looksTurned compares the steps between neighbouring regions with those between neighbouring volumes.
// A run is smooth in time, and its regions have means of their own.
func (t *Table) looksTurned() bool {
	const margin = 4
	var acrossRegions, acrossVolumes float64
	for volume := 1; volume < len(t.Frames); volume++ {
		frame, before := t.Frames[volume], t.Frames[volume-1]
		for region := 1; region < len(frame); region++ {
			sideways, down := frame[region]-frame[region-1], frame[region]-before[region]
			if known(sideways + down) {
				acrossRegions += float64(sideways * sideways)
				acrossVolumes += float64(down * down)
			}
		}
	}
	return acrossVolumes > margin*acrossRegions
}
