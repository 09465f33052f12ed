package glm

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// Stamp is a source as it was when the plan was made. The plan says whose each map is and what each component
// is called, so a stage that read another source, after a wait in a cluster's queue, would mix the two.
type Stamp struct {
	Source string
	// Files are the images, or a group's summary.json, which has a checksum of each of its other files.
	Files   []string
	Content string // their digest
	Dates   string // a digest of their sizes and dates, which mostly spares reading them again
}

// stampOf must come before the source is read.
func stampOf(ctx context.Context, c Call) (Stamp, error) {
	s := Stamp{Source: c.Source}
	switch {
	case c.isGroup():
		s.Files = []string{filepath.Join(c.Source, "summary.json")}
	case c.Images == nil:
		s.Files = space.FilesOf(c.Source)
	}
	for _, name := range c.Images {
		path, _ := space.SplitChoice(name)
		s.Files = append(s.Files, space.FilesOf(path)...)
	}
	s.Dates = datesOf(s.Files)
	var err error
	s.Content, err = jobs.NewQuickDigest().Add(ctx, s.Files)
	return s, err
}

func datesOf(files []string) string {
	var facts []any
	for _, path := range files {
		size, date := int64(-1), time.Time{}
		if info, err := os.Stat(path); err == nil {
			size, date = info.Size(), info.ModTime()
		}
		facts = append(facts, size, date.UnixNano())
	}
	return jobs.Fingerprint(facts...)
}

// check follows a reading of the source, and takes its error. A change wins over that, since it is the likely cause.
func (s Stamp) check(ctx context.Context, reading error) error {
	if datesOf(s.Files) == s.Dates {
		return reading
	}
	if content, _ := jobs.NewQuickDigest().Add(ctx, s.Files); content == s.Content {
		return reading
	}
	return cmp.Or(ctx.Err(), fmt.Errorf("%s: has changed or been made again since this call began, "+
		"and a test must not mix the two; give the same command again", cmp.Or(s.Source, "the source")))
}
