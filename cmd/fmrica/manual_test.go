package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// manual has the text of each page under its path.
func manual() map[string]string {
	pages := map[string]string{}
	for _, path := range append(Must(filepath.Glob("../../docs/*.md")), "../../README.md") {
		pages[filepath.Clean(path)] = string(Must(os.ReadFile(path)))
	}
	return pages
}

func TestTheManualStaysShort(t *testing.T) {
	words := 0
	for _, text := range manual() {
		words += len(strings.Fields(text))
	}
	if words > 24000 || words == 0 {
		t.Errorf("it has %d words", words)
	}
}

func anchorsOf(page string) (anchors []string) {
	heading, mark := regexp.MustCompile(`(?m)^#+ (.*)$`), regexp.MustCompile(`[^\pL\pN _-]`)
	for _, m := range heading.FindAllStringSubmatch(page, -1) {
		anchors = append(anchors, strings.ReplaceAll(strings.ToLower(mark.ReplaceAllString(m[1], "")), " ", "-"))
	}
	return anchors
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	pages, link := manual(), regexp.MustCompile(`\]\(([^)#]*)#?([^)]*)\)`)
	for path, text := range pages {
		for _, m := range link.FindAllStringSubmatch(text, -1) {
			target := path
			if m[1] != "" {
				target = filepath.Join(filepath.Dir(path), m[1])
			}
			if _, err := os.Stat(target); err != nil || m[2] != "" && !slices.Contains(anchorsOf(pages[target]), m[2]) {
				t.Errorf("%s: %s", path, m[0])
			}
		}
	}
}

func TestTheManualNamesOnlyFlagsThatExist(t *testing.T) {
	help, flag := fmrica(t, helpAll), regexp.MustCompile("[ `](--[a-z][a-z-]*)")
	ofOtherPrograms := []string{"--scene", "--time", "--rounds"}
	for path, text := range manual() {
		for _, m := range flag.FindAllStringSubmatch(text, -1) {
			if !regexp.MustCompile(m[1]+`[^a-z-]`).MatchString(help) && !slices.Contains(ofOtherPrograms, m[1]) {
				t.Errorf("%s: %s", path, m[1])
			}
		}
	}
}
