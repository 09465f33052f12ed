package folder

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

// Destination is where a result is written.
type Destination interface {
	// Dir is the folder to write the files into.
	Dir() string
	// Target is where they will lie in the end, and where an earlier result may be.
	Target() string
	// Explain rewrites an error from writing into Dir, with paths as the user knows them.
	Explain(err error) error
	// Commit ends the result with its summary.json.
	Commit(ctx context.Context, summary Summary) error
}

// Part is a result within a larger one. It needs no lock and no journal, since it goes into place with that.
type Part struct{ dir, target, kind string }

// NewPart empties dir for a result of that kind which will lie at target.
func NewPart(dir, target, kind string) (*Part, error) {
	if err := os.RemoveAll(dir); err != nil {
		return nil, err
	}
	return &Part{dir, target, kind}, os.MkdirAll(dir, 0o777)
}

// Dir implements Destination.
func (p *Part) Dir() string { return p.dir }

// Target implements Destination.
func (p *Part) Target() string { return p.target }

// Explain implements Destination.
func (p *Part) Explain(err error) error { return explain(err, p.dir, p.dir, p.target) }

// Commit implements Destination.
func (p *Part) Commit(_ context.Context, summary Summary) error {
	names, err := writeSummary(p.dir, p.kind, summary, nil)
	startSyncs(p.dir, names)
	return p.Explain(err)
}

// SummaryChecksum stands for all of a committed Part, since its summary has the checksums of the other files.
func SummaryChecksum(dir string) (string, error) { return ChecksumOf(filepath.Join(dir, summaryName)) }

// IntactPart reports whether a Part is still as it was when it had that SummaryChecksum.
func IntactPart(dir, summaryChecksum string) bool {
	var m Manifest
	now, _ := SummaryChecksum(dir)
	return now == summaryChecksum && ReadSummary(dir, &m) == nil && m.Intact(dir)
}

// Adopt gives the stage the files of committed Parts, each under its name. It leaves them whole if the system has hard links.
func (s *Stage) Adopt(ctx context.Context, parts, names []string) error {
	manifests := make([]Manifest, len(parts))
	err := parallel.Try(ctx, len(parts), func(n int) error {
		if err := ReadSummary(parts[n], &manifests[n]); err != nil {
			return err
		}
		return linkOrMove(parts[n], filepath.Join(s.Dir(), filepath.FromSlash(names[n])))
	})
	s.adopted = map[string]string{}
	for n, m := range manifests {
		for file, sum := range m.Checksums {
			s.adopted[names[n]+"/"+file] = sum
		}
	}
	return s.Explain(err)
}

func linkOrMove(from, to string) error {
	if link(from, to, nil) == nil {
		return nil
	}
	if err := errors.Join(os.RemoveAll(to), os.MkdirAll(filepath.Dir(to), 0o777)); err != nil {
		return err
	}
	return os.Rename(from, to)
}
