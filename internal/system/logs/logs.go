// Package logs is the one way in which work speaks to its user: warnings, notices and progress.
package logs

import (
	"fmt"
	"slices"
	"time"
)

// Messages is what a piece of work has had to say. It can be saved with that work.
type Messages struct {
	Warnings []string // of something that may be wrong
	Notices  []string // of something that was found in sound input, and allowed for
}

// Watcher follows the work as it goes. Either function may be nil.
type Watcher struct {
	Progress func(step string, done, total int)
	Warn     func(text string)
}

// Log collects messages, and times steps. A nil Log discards them, for work that
// is done a second time. It is not safe for use by several goroutines.
type Log struct {
	Watcher
	Messages
	Timings map[string]float64 // seconds for each step
}

// Add adds the warnings that are new, and tells the watcher of them.
func (l *Log) Add(warnings ...string) {
	for _, text := range warnings {
		if l == nil || slices.Contains(l.Warnings, text) {
			continue
		}
		l.Warnings = append(l.Warnings, text)
		if l.Warn != nil {
			l.Warn(text)
		}
	}
}

// Warnf adds a warning.
func (l *Log) Warnf(format string, args ...any) { l.Add(fmt.Sprintf(format, args...)) }

// Noticef adds a notice.
func (l *Log) Noticef(format string, args ...any) {
	if l != nil {
		l.Notices = append(l.Notices, fmt.Sprintf(format, args...))
	}
}

// Step returns the progress callback for one step.
func (l *Log) Step(name string) func(done, total int) {
	return func(done, total int) {
		if l != nil && l.Progress != nil {
			l.Progress(name, done, total)
		}
	}
}

// Time starts timing a step, and returns the function that ends it. A step's times add up.
func (l *Log) Time(step string) (stop func()) {
	began := time.Now()
	l.Step(step)(0, 1)
	return func() {
		if l == nil {
			return
		}
		if l.Timings == nil {
			l.Timings = map[string]float64{}
		}
		l.Timings[step] += time.Since(began).Seconds()
	}
}
