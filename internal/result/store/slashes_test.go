package store

import (
	"encoding/json"
	"path/filepath"
	"testing"

	"github.com/fmrica/fmrica/internal/result"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestWindowsStoresItsPathsWithForwardSlashes(t *testing.T) {
	defer func(usual string) { separator = usual }(separator)
	separator = `\`
	inputs := result.Inputs{Bold: []string{`..\a\1.nii`, `C:\2.nii`}, Mask: new(`a\mask.nii`), ConfoundNames: []string{`x\y`}}
	inputs.Underlay = `\\server\t1.nii`
	Mentions(t, string(Must(json.Marshal(slashedInputs(inputs)))),
		`"bold":["../a/1.nii","C:/2.nii"]`, `"mask":"a/mask.nii"`, `"underlay":"//server/t1.nii"`, `"confound_names":["x\\y"]`)
}

func TestInputsAreFoundOnAnotherSystem(t *testing.T) {
	top := t.TempDir()
	bold := filepath.Clean(File(t, top, "raw/sub-01/bold.nii", ""))
	for _, stored := range [][3]string{ // the working folder, the result's, and the input
		{`C:\study\code`, `C:\study\out\run`, `..\raw\sub-01\bold.nii`},
		{`D:\elsewhere`, `C:\study\out\run`, `C:\study\raw\sub-01\bold.nii`},
		{`D:/elsewhere`, `C:/study/out/run`, `C:/study/raw/sub-01/bold.nii`},
		{`C:\`, `\\server\study\out\run`, `\\server\study\raw\sub-01\bold.nii`},
		{`/home`, `/study/out/run`, `/study/raw/sub-01/bold.nii`},
	} {
		p := &result.Provenance{Dir: top + "/out/run", Source: &result.Source{WorkDir: stored[0], Folder: stored[1]}}
		if got := Locate(p, stored[2]); got != bold {
			t.Errorf("%s is found at %q", stored[2], got)
		}
	}
	if got := Locate(&result.Provenance{Dir: top + "/out"}, `raw\sub-01\bold.nii`); got != bold {
		t.Errorf("without a source, it is found at %q", got)
	}
	odd := filepath.Clean(File(t, top, `odd\name.nii`, ""))
	if got := Locate(&result.Provenance{Dir: top + "/out"}, `odd\name.nii`); got != odd {
		t.Errorf("a name with a backslash is found at %q", got)
	}
}
