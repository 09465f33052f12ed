package train

import (
	"cmp"
	"path/filepath"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// identify says whose run a folder has. Without a subject, results of one image are still one person's.
func identify(f runFolder, r *result.Run) study.Identity {
	dir := inputs.Absolute(f.ica)
	who := study.Identity{ID: dir, Subject: subjectInStudy(dir)}
	bold := cmp.Or(r.Inputs.Bold...)
	if bold != "" && r.Source != nil && !filepath.IsAbs(bold) {
		bold = filepath.Join(r.Source.WorkDir, bold)
	}
	if filepath.IsAbs(bold) {
		who.ID = bold
	}
	who.Subject = cmp.Or(who.Subject, study.SubjectOf(filepath.Base(bold)), study.SubjectOf(dir), study.SubjectOf(bold))
	return who
}

// subjectInStudy looks for a result in the runs.tsv of a batch or a group above it, which has a manifest's subjects.
func subjectInStudy(dir string) string {
	for above := filepath.Dir(dir); above != filepath.Dir(above); above = filepath.Dir(above) {
		runs, err := table.ReadWritten(filepath.Join(above, "runs.tsv"))
		for row := 0; err == nil && row < runs.Rows; row++ {
			if filepath.Join(above, runs.Text("folder", row)) == dir {
				return runs.Text("subject", row)
			}
		}
	}
	return ""
}
