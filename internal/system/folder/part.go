package folder

import (
	"context"
	"os"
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
	_, err := writeSummary(p.dir, p.kind, summary)
	return p.Explain(err)
}
