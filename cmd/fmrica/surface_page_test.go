//go:build unix

package main

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestThePageDrawsAPatchWhereItLies(t *testing.T) {
	values, shape, onsets := patchRun(0)
	dir, b := t.TempDir(), newBrowser(t)
	call := []string{File(t, dir, "run.func.gii", values), "-d", File(t, dir, "events.tsv", onsets), "--hrf=none", "--tr=2", "-k=4"}
	b.open(decomposed(t, append(call, "--surface", File(t, dir, "L.surf.gii", shape))...), "report.html")
	// The sheet is 58 mm square, and a left side's front is on the left of its lateral view.
	for view, across := range map[string]float64{"lateral": 1 - 20.0/58, "medial": 20.0 / 58} {
		centre := eval[[]float64](b, `(() => {
			const canvas = document.querySelector('[data-view="L `+view+`"]'), {width, height} = canvas;
			const {data} = canvas.getContext("2d").getImageData(0, 0, width, height), sum = [0, 0, 0];
			for (let p = 0; p < width * height; p++) {
				if (data[4 * p] > data[4 * p + 2] + 80) [p % width, p / width, 1].forEach((v, i) => sum[i] += v);
			}
			return [(sum[0] / sum[2] - margin) / (width - 2 * margin), (sum[1] / sum[2] - margin) / (height - 2 * margin)];
		})()`)
		within(t, view+", from the left", centre[0], across, 0.04)
		within(t, view+", from the top", centre[1], 1-40.0/58, 0.04)
	}
	Mentions(t, b.text("clusters"), "left cortex", "mm²")

	b.open(decomposed(t, File(t, dir, "run.dtseries.nii", DenseSeries(nil)), "-k=2", "--threshold=0.1", "--significance=none"), "report.html")
	Mentions(t, b.text("shares")+b.text("lacks")+b.text("position"), "left thalamus", "%", "--surface", ") mm")
}

func TestThePageShowsATablesRegionsAsBars(t *testing.T) {
	out := decomposed(t, Must(filepath.Glob(regionStudy(t) + "/sub-P01/func/*"))[0], "-k=3", "--significance=none")
	b := newBrowser(t)
	b.open(out, "report.html")
	Mentions(t, b.text("shares"), "<b>", "--parcels")
	heights := eval[[]float64](b, `[...document.querySelectorAll("#shares rect")].map(bar => +bar.getAttribute("height"))`)
	z := numbers(readTable(out, "maps_z.tsv")["ic01"])
	for region, height := range heights {
		within(t, "a bar's height", height/slices.Max(heights), math.Abs(z[region])/max(slices.Max(z), -slices.Min(z)), 0.02)
	}
	if len(heights) != 30 {
		t.Error(len(heights), "bars")
	}
}
