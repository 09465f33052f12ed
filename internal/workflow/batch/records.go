package batch

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"

	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// recordsFolder holds a small file for each run with how it ended. Jobs on
// other machines, and calls for other parts of the study, report through them.
const recordsFolder = ".fmrica-runs"

// A run's status.
const (
	failed     = "failed"
	unfinished = "unfinished"
	done       = "done"
)

type record struct {
	ID     string `json:"id"`
	Folder string `json:"folder"`
	Bold   string `json:"bold"`
	Status string `json:"status"`
	Error  string `json:"error"`

	Subject string `json:"subject,omitempty"`
	Session string `json:"session,omitempty"`
	Task    string `json:"task,omitempty"`
}

// identity also serves the records of releases that did not keep it.
func (r record) identity() study.Identity {
	stated := study.Identity{ID: r.ID, Subject: r.Subject, Session: r.Session, Task: r.Task}
	return study.Identify(stated, r.Bold)
}

func (p *Plan) write(i int, status, problem string) error {
	r := p.Runs[i]
	text, err := folder.JSON(record{
		ID: r.ID, Folder: r.Folder, Bold: store.Slashed(r.Inputs.Bold[0]), Status: status, Error: problem,
		Subject: r.Subject, Session: r.Session, Task: r.Task,
	})
	if err != nil {
		return err
	}
	return folder.WriteFile(filepath.Join(p.Dir, recordsFolder, jobs.Key(r.Folder)+".json"), text)
}

// record notes that run i has failed with err, or is done if that is nil.
func (p *Plan) record(i int, err error) error {
	p.Outcomes[i].Err = err
	if err != nil {
		return p.write(i, failed, err.Error())
	}
	return p.write(i, done, "")
}

// startRecords marks the plan's runs as unfinished. A plan of the whole study
// also forgets the runs that are no longer in it; their results stay.
func (p *Plan) startRecords() error {
	planned := map[string]bool{}
	for i, r := range p.Runs {
		planned[jobs.Key(r.Folder)+".json"] = true
		if err := p.write(i, unfinished, ""); err != nil {
			return err
		}
	}
	entries, err := os.ReadDir(filepath.Join(p.Dir, recordsFolder))
	for _, entry := range entries {
		if err == nil && !p.Partial && !planned[entry.Name()] {
			err = os.Remove(filepath.Join(p.Dir, recordsFolder, entry.Name()))
		}
	}
	return err
}

func (p *Plan) readRecords() ([]record, error) {
	entries, err := os.ReadDir(filepath.Join(p.Dir, recordsFolder))
	var records []record
	for _, entry := range entries {
		var r record
		text, _ := os.ReadFile(filepath.Join(p.Dir, recordsFolder, entry.Name()))
		if strings.HasSuffix(entry.Name(), ".json") && json.Unmarshal(text, &r) == nil && filepath.IsLocal(r.Folder) {
			records = append(records, r)
		}
	}
	return records, err
}
