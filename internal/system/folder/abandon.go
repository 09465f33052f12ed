package folder

import (
	"os"
	"sync"
)

var (
	// open has the work folder of each stage that is not closed.
	open sync.Map
	// moving is held for reading while a result moves into place.
	moving sync.RWMutex
)

// Abandon is for a process that is about to end while its work goes on. It waits for
// any result that is moving into place, lets no other do so, and discards the rest.
func Abandon() {
	moving.Lock()
	open.Range(func(work, _ any) bool {
		if s := (&Stage{work: work.(string)}); !s.hasJournal() {
			for try := 0; try < 3 && os.RemoveAll(s.work) != nil; try++ { //nolint:revive // a file may just have been added
			}
		}
		return true
	})
}

// hasJournal reports whether a commit is half done. The next writer finishes it.
func (s *Stage) hasJournal() bool {
	_, err := os.Stat(s.journal())
	return err == nil
}
