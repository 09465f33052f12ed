package logs

import (
	"fmt"
	"testing"
)

func TestAWarningIsKeptAndShownOnce(t *testing.T) {
	var shown []string
	log := &Log{Watcher: Watcher{Warn: func(text string) { shown = append(shown, text) }}}
	log.Add("a", "b", "a")
	log.Warnf("%c", 'b')
	log.Noticef("%d found", 2)
	if got := fmt.Sprint(log.Warnings, shown, log.Notices); got != "[a b] [a b] [2 found]" {
		t.Error(got)
	}
}

func TestAStepsTimesAddUpAndItsProgressIsWatched(t *testing.T) {
	var seen string
	log := &Log{Watcher: Watcher{Progress: func(step string, done, total int) { seen += fmt.Sprint(step, done, total, ";") }}}
	log.Time("read")()
	log.Timings["read"] += 100
	log.Time("read")()
	log.Step("fit")(2, 5)
	if seen != "read0 1;read0 1;fit2 5;" || log.Timings["read"] < 100 {
		t.Error(seen, log.Timings)
	}
}

func TestANilLogDiscards(t *testing.T) {
	var log *Log
	defer func() {
		if failure := recover(); failure != nil {
			t.Error(failure)
		}
	}()
	log.Warnf("a")
	log.Noticef("b")
	log.Step("read")(1, 2)
	log.Time("read")()
}
