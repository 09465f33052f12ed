package batch

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/version"
)

const descriptionFile = "dataset_description.json"

type description struct {
	Name        string
	BIDSVersion string
	DatasetType string
	GeneratedBy []generator
}

type generator struct{ Name, Version string }

// Check refuses a folder that is neither empty nor an earlier batch's.
func (p *Plan) Check() error {
	entries, err := os.ReadDir(p.Dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w; give another --out", inputs.Explain(p.Dir, err))
	}
	var d description
	text, _ := os.ReadFile(filepath.Join(p.Dir, descriptionFile))
	ours := json.Unmarshal(text, &d) == nil && len(d.GeneratedBy) > 0 && d.GeneratedBy[0].Name == "fmrica"
	if !ours && slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), ".") }) {
		return fmt.Errorf("%s: is not empty and is not the folder of an earlier fmrica batch; give another --out", p.Dir)
	}
	input, _ := os.Stat(p.Input)
	if own, err := os.Stat(filepath.Join(p.Dir, tableFile)); err == nil && os.SameFile(input, own) {
		return fmt.Errorf("%s: is the table that fmrica batch writes; copy it elsewhere to use it as a manifest", p.Input)
	}
	return nil
}

// makeFolder makes the study's folder, and marks it as a BIDS derivative of fmrica's.
func (p *Plan) makeFolder() error {
	if err := p.Check(); err != nil {
		return err
	}
	text, _ := folder.JSON(description{"fmrica components", "1.9.0", "derivative", []generator{{"fmrica", version.String()}}})
	for _, file := range [][2]string{{descriptionFile, string(text)}, {".bids-validator-config.json", validatorConfig}} {
		if exists(filepath.Join(p.Dir, file[0])) { // a user may have added to it
			continue
		}
		if err := folder.WriteFile(filepath.Join(p.Dir, file[0]), []byte(file[1])); err != nil {
			return err
		}
	}
	return addLines(filepath.Join(p.Dir, ".bidsignore"), notBIDS)
}

// notBIDS is the lines of .bidsignore: the files for which BIDS has no name.
var notBIDS = strings.Fields("*.fmrica *.fmrica/ index.html runs.tsv slurm/ thumbnails/ *_desc-ICA_* *_" + bids.CensoredEnding)

// validatorConfig is for the BIDS validator before version 2, which knows only the names of raw data.
const validatorConfig = `{"ignoredFiles": ["/**/*_desc-*"]}` + "\n"

// addLines makes a file have some lines, after any that it has.
func addLines(path string, wanted []string) error {
	earlier, _ := os.ReadFile(path) // there may be none
	lines := strings.FieldsFunc(string(earlier), func(r rune) bool { return r == '\n' || r == '\r' })
	lacking := slices.DeleteFunc(slices.Clone(wanted), func(line string) bool { return slices.Contains(lines, line) })
	if len(lacking) == 0 {
		return nil
	}
	return folder.WriteFile(path, []byte(strings.Join(append(lines, lacking...), "\n")+"\n"))
}
