package jobs

import (
	"context"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"sync"

	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
)

// Scratch is the folder in which tasks leave their outputs for later stages. An output is what Save wrote,
// and perhaps a Part. It counts once its receipt is written, which has the fingerprint of what it was made of.
type Scratch struct {
	Dir string

	ledgers sync.Map // of *Once[*ledger], by folder
}

// Product is an output that is being produced.
type Product struct {
	scratch *Scratch
	receipt receipt
	packed  []byte
	part    string // its folder
}

func (s *Scratch) path(name string) string { return filepath.Join(s.Dir, filepath.FromSlash(name)) }

// fileOf has what is saved of a large output.
func (s *Scratch) fileOf(name string) string { return s.path(name) + "-saved" }

// PartOf is the folder of an output's Part.
func (s *Scratch) PartOf(name string) string { return s.path(name) + "-result" }

// ledgerOf returns the ledger that an output belongs in. It is read once: a task
// needs only the outputs of earlier stages and calls, and those of its own process.
func (s *Scratch) ledgerOf(name string) *ledger {
	dir := path.Dir(name)
	once, _ := s.ledgers.LoadOrStore(dir, &Once[*ledger]{})
	l, _ := once.(*Once[*ledger]).Get(func() (*ledger, error) { return readLedger(s.path(dir)), nil })
	return l
}

// Task makes the output of that name, unless it is there, undamaged, with that fingerprint.
func (s *Scratch) Task(name, fingerprint string, produce func(context.Context, *Product) error) Task {
	return Task{
		Done: s.has(name, fingerprint),
		Run: func(ctx context.Context) error {
			return s.Produce(name, fingerprint, func(o *Product) error { return produce(ctx, o) })
		},
	}
}

// Fingerprint is that of an earlier stage's output.
func (s *Scratch) Fingerprint(name string) string { return s.ledgerOf(name).latest(name).Fingerprint }

func (s *Scratch) has(name, fingerprint string) bool {
	l := s.ledgerOf(name)
	r := l.latest(name)
	if r.Fingerprint != fingerprint {
		return false
	}
	if !r.checked && !s.intact(r) {
		return false
	}
	l.setChecked(r)
	return true
}

func (s *Scratch) intact(r receipt) bool {
	if r.Summary != "" && !folder.IntactPart(s.PartOf(r.Name), r.Summary) {
		return false
	}
	file, content, err := s.open(r)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	sum := folder.NewChecksum()
	_, err = folder.Feed(sum, content)
	return err == nil && sum.String() == r.Saved
}

// open returns what Save wrote, and the file that has it.
func (s *Scratch) open(r receipt) (*os.File, *io.SectionReader, error) {
	at, start := r.file, r.end
	if r.Apart {
		at, start = s.fileOf(r.Name), 0
	}
	file, err := os.Open(at)
	return file, io.NewSectionReader(file, start, r.Size), err
}

// Produce has an output made afresh, and writes its receipt. A task may thus do a later one's work ahead of it.
func (s *Scratch) Produce(name, fingerprint string, produce func(*Product) error) error {
	o := &Product{scratch: s, receipt: receipt{Name: name, Fingerprint: fingerprint}}
	s.Forget(name)
	err := produce(o)
	if err == nil {
		err = s.explain(o.finish())
	}
	if err != nil { // the room may be what a full disk needs
		_, _ = os.Remove(s.fileOf(name)), os.RemoveAll(s.PartOf(name))
	}
	return err
}

func (o *Product) finish() (err error) {
	if o.part != "" {
		if o.receipt.Summary, err = folder.SummaryChecksum(o.part); err != nil {
			return err
		}
	}
	return o.scratch.ledgerOf(o.receipt.Name).add(o.receipt, o.packed)
}

// Part starts a result of that kind within the output. It will lie at target.
func (o *Product) Part(target, kind string) (*folder.Part, error) {
	o.part = o.scratch.PartOf(o.receipt.Name)
	part, err := folder.NewPart(o.part, target, kind)
	return part, o.scratch.explain(err)
}

// Forget makes sure that an output is made again by the next call.
func (s *Scratch) Forget(name string) {
	if l := s.ledgerOf(name); l.latest(name).Fingerprint != "" {
		_ = l.add(receipt{Name: name}, nil) // else its fingerprint and its checksums still guard it
	}
}

func (s *Scratch) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w; that is the scratch folder beside --out, so make room there and give the same command again",
		inputs.Explain(s.Dir, err))
}
