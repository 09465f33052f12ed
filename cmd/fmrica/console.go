package main

import (
	"fmt"
	"math"
	"os"
	"strings"
	"sync"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/view"
)

// console shows warnings on stderr and, on a terminal, a bar for the current step.
type console struct {
	mutex sync.Mutex
	step  string
	bar   *progressbar.ProgressBar
}

// watcher shows nothing if quiet, and no bar unless stderr is a terminal.
func (con *console) watcher(quiet bool) (w logs.Watcher) {
	if quiet {
		return w
	}
	w.Warn = con.warn
	if term.IsTerminal(int(os.Stderr.Fd())) {
		w.Progress = con.progress
	}
	return w
}
func (con *console) warn(text string) {
	con.clear()
	fmt.Fprintln(os.Stderr, "warning:", printable(text))
}

func (con *console) progress(step string, done, total int) {
	con.mutex.Lock()
	defer con.mutex.Unlock()
	if con.bar == nil || step != con.step || total != con.bar.GetMax() {
		con.erase()
		con.step, con.bar = step, progressbar.NewOptions(total,
			progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(fmt.Sprintf("%-10s", step)),
			progressbar.OptionSetPredictTime(true), progressbar.OptionSetWidth(30), progressbar.OptionThrottle(50*time.Millisecond),
			progressbar.OptionSetRenderBlankState(true), progressbar.OptionClearOnFinish())
	}
	_ = con.bar.Set(done) // a bar that cannot be drawn must not stop the work
}

func (con *console) clear() {
	con.mutex.Lock()
	defer con.mutex.Unlock()
	con.erase()
}

func (con *console) erase() {
	if con.bar != nil {
		_ = con.bar.Clear()
		con.bar = nil
	}
}

// printable keeps the control characters of a file's name or content from acting on the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, text)
}

// printTable prints rows in aligned columns.
func printTable(rows ...[]string) {
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for i := range row {
			row[i] = printable(row[i])
		}
		_, _ = fmt.Fprintln(w, strings.Join(row, "\t")) // the result is on disk even if stdout is closed
	}
	_ = w.Flush()
}

func formatP(p float64) string {
	if math.IsNaN(p) {
		return "n/a"
	}
	return view.PValue(p)
}
