package pipeline

import (
	"fmt"
	"slices"
	"time"
)

// Watcher follows the work. Either function may be nil.
type Watcher struct {
	Progress func(step string, done, total int)
	Warn     func(text string)
}

// Step returns the progress callback for one step.
func (w Watcher) Step(name string) func(done, total int) {
	return func(done, total int) {
		if w.Progress != nil {
			w.Progress(name, done, total)
		}
	}
}

// Log collects warnings, passing each on once, and times steps.
type Log struct {
	Watcher
	Warnings []string
	Notices  []string // what was found out about sound input, and allowed for
	Timings  map[string]float64
}

// Warnf adds a warning.
func (l *Log) Warnf(format string, args ...any) { l.Add(fmt.Sprintf(format, args...)) }

// Noticef adds a notice.
func (l *Log) Noticef(format string, args ...any) {
	l.Notices = append(l.Notices, fmt.Sprintf(format, args...))
}

// Add adds the warnings that are new.
func (l *Log) Add(warnings ...string) {
	for _, text := range warnings {
		if !slices.Contains(l.Warnings, text) {
			if l.Warnings = append(l.Warnings, text); l.Warn != nil {
				l.Warn(text)
			}
		}
	}
}

// Time starts timing a step, and returns the function that ends it.
func (l *Log) Time(step string) func() {
	began := time.Now()
	l.Step(step)(0, 1)
	return func() {
		if l.Timings == nil {
			l.Timings = map[string]float64{}
		}
		l.Timings[step] += time.Since(began).Seconds()
	}
}
