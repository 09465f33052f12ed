package events

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/system/inputs"
)

// readMatrix reads lines of numbers into columns.
func (f *file) readMatrix(text string, firstLine, width int) ([][]float64, error) {
	if width < 1 || width > table.MaxColumns {
		return nil, f.errorf("its header gives it %d columns; write the matrix again", width)
	}
	columns, number := make([][]float64, width), firstLine-1
	for line := range strings.Lines(text) {
		number++
		cells := strings.Fields(line)
		if len(cells) == 0 || cells[0][0] == '#' || cells[0][0] == '<' {
			continue
		}
		if len(cells) != width || width*len(columns[0]) > table.MaxCells {
			return nil, f.errorf("line %d: has %d numbers where the matrix has %d columns, or the matrix is too large; write it again", number, len(cells), width)
		}
		for i, cell := range cells {
			v, err := strconv.ParseFloat(cell, 64)
			if err != nil || !(math.Abs(v) < 1e100) {
				return nil, f.errorf("line %d: %.40q is not a number", number, cell)
			}
			columns[i] = append(columns[i], v)
		}
	}
	f.convolved = true
	return columns, nil
}

var (
	featMatrix  = regexp.MustCompile(`(?m)^/Matrix\s*$`)
	featWaves   = regexp.MustCompile(`(?m)^/NumWaves\s+(\d+)`)
	featSetting = regexp.MustCompile(`(?m)^set fmri\((evs_\w+|ndelete|(?:evtitle|deriv_yn|convolve|basisfnum)\d+)\)[ \t]+"?([^"\n]*)`)
)

// readFEAT reads FEAT's design.mat. With the design.fsf beside it, the columns get
// their names, and temporal derivatives and confounds are left out.
func (f *file) readFEAT(text string) error {
	start := featMatrix.FindStringIndex(text)
	if start == nil || strings.Contains(text[:start[0]], "/NumContrasts") {
		return f.errorf("has no /Matrix of regressors; give FEAT's design.mat")
	}
	width, _ := strconv.Atoi(featWaves.FindStringSubmatch(text)[1])
	columns, err := f.readMatrix(text[start[1]:], 1+strings.Count(text[:start[1]], "\n"), width)
	if err != nil {
		return err
	}
	setup := f.readSetup()
	// FEAT's matrix begins after the volumes that it deleted.
	deleted, _ := strconv.Atoi(setup["ndelete"])
	if rows := len(columns[0]); rows == 0 || rows+max(deleted, 0) != f.Volumes {
		if deleted = 0; rows != f.Volumes {
			return f.errorf("has %d rows, but the run has %d volumes; give the run that FEAT was given", rows, f.Volumes)
		}
	}
	if deleted > f.Skip {
		f.warnf("begins after the first %d volumes, which FEAT deleted; give --skip %[1]d", deleted)
	}
	names := featNames(setup)
	if len(setup) > 0 && (names == nil || len(names) > width) {
		f.warnf("does not fit the .fsf file beside it, so its columns are only numbered")
		names = nil
	}
	for i, values := range columns {
		name := f.numbered(i, width)
		if names != nil {
			if i >= len(names) || names[i] == "" {
				continue
			}
			name = names[i]
		}
		f.addRegressor(name, append(slices.Repeat(values[:1], max(deleted, 0)), values...))
	}
	return nil
}

// readSetup returns the settings of the .fsf file beside a matrix, if there is one.
func (f *file) readSetup() map[string]string {
	setup := map[string]string{}
	for _, stem := range []string{inputs.Stem(f.Path), "design"} {
		path := filepath.Join(filepath.Dir(f.Path), stem+".fsf")
		if _, err := os.Stat(path); err != nil {
			continue
		}
		text, _, err := table.ReadText(path)
		if err != nil {
			f.Warnings = append(f.Warnings, err.Error())
		}
		for _, m := range featSetting.FindAllStringSubmatch(text, 10*table.MaxColumns) {
			setup[m[1]] = strings.TrimSpace(m[2])
		}
		break
	}
	return setup
}

// featNames names the columns that the explanatory variables make, with "" for a derivative. It is nil if they do not add up.
func featNames(setup map[string]string) (names []string) {
	number := func(key string, ev ...any) int {
		n, _ := strconv.Atoi(setup[key+fmt.Sprint(ev...)])
		return min(n, maxConditions)
	}
	for ev := 1; ev <= number("evs_orig") || number("evs_orig") == 0 && setup[fmt.Sprint("evtitle", ev)] != ""; ev++ {
		title, functions := cmp.Or(tidyName(setup[fmt.Sprint("evtitle", ev)]), fmt.Sprint("ev", ev)), number("basisfnum", ev)
		if slices.Contains(names, title) {
			title = fmt.Sprint(title, "_ev", ev)
		}
		const firstBasis = 4 // of the kinds of convolution: gamma, sinusoid, FIR and custom basis functions
		if number("convolve", ev) >= firstBasis && functions > 1 {
			for n := 0; n < functions && len(names) <= table.MaxColumns; n++ {
				names = append(names, fmt.Sprint(title, "_", n+1))
			}
		} else if names = append(names, title); number("deriv_yn", ev) > 0 && number("convolve", ev) < firstBasis {
			names = append(names, "")
		}
	}
	if columns := number("evs_real"); columns > 0 && columns != len(names) {
		return nil
	}
	return names
}
