package bids

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// SilentFMRIPrep returns the version of fMRIPrep that made an image, if that is one
// before 20.2.4. Those correct the slice timing to the middle of the TR, and write no StartTime.
func SilentFMRIPrep(image string) string {
	n, ok := Parse(image)
	if !ok {
		return ""
	}
	root, _ := locate(image, n)
	type program struct{ Name, Version string }
	var description struct {
		GeneratedBy         []program
		PipelineDescription program // before BIDS 1.4
	}
	text, _ := os.ReadFile(filepath.Join(root, "dataset_description.json"))
	_ = json.Unmarshal(text, &description) // what cannot be read names no version
	for _, p := range append(description.GeneratedBy, description.PipelineDescription) {
		version := make([]int, 3)
		read, _ := fmt.Sscanf(strings.TrimPrefix(p.Version, "v"), "%d.%d.%d", &version[0], &version[1], &version[2])
		if strings.EqualFold(p.Name, "fMRIPrep") && read >= 2 && slices.Compare(version, []int{20, 2, 4}) < 0 {
			return p.Version
		}
	}
	return ""
}
