//go:build unix

package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/result"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

func TestMatchGathersTheTrueSources(t *testing.T) {
	study, dir := t.TempDir()+"/study", t.TempDir()
	fmrica(t, "simulate", "--subjects=8", "--shape=20x24x22", "--sources=6", "--out", study)
	fmrica(t, "batch", study, "-k=9", "--out", dir+"/batch")
	runs := readTable(dir+"/batch", "runs.tsv")
	first, named := filepath.Join(dir, "batch", runs["folder"][0]), runs["answer_component"][0]
	rename(t, first, named, "Task network")
	out := dir + "/shared"
	Mentions(t, fmrica(t, "match", dir+"/batch", "--out", out), "6 shared networks among 8 results", "Task network  in 8")

	_, truth := Image(t, study+"/truth_maps.nii.gz")
	_, inside := Image(t, out+"/mask.nii.gz")
	inMask := func(volume []float32) (values []float64) {
		for voxel, v := range volume {
			if inside[0][voxel] > 0 {
				values = append(values, float64(v))
			}
		}
		return values
	}
	_, means := Image(t, out+"/maps_raw.nii.gz")
	matches, components, sources := readTable(out, "matches.tsv"), readTable(out, "components.tsv"), map[int]bool{}
	for i, mean := range means {
		for source, own := range truth {
			if stat.Correlation(inMask(mean), inMask(own), nil) > 0.9 {
				sources[source] = true
			}
		}
		var members [][]float64
		var task []float64
		sum := make([]float64, len(inMask(mean)))
		for row, network := range matches["network"] {
			if index(network) == i {
				from, component, sign := matches["result"][row], index(matches["component"][row]), numbers(matches["sign"])[row]
				_, z := Image(t, from+"/maps_z.nii.gz")
				members = append(members, floats.ScaleTo(make([]float64, len(sum)), sign, inMask(z[component])))
				floats.Add(sum, members[len(members)-1])
				task = append(task, sign*numbers(readTable(from, "components.tsv")["r_task"])[component])
			}
		}
		others := floats.SubTo(make([]float64, len(sum)), sum, members[0])
		r := rowsOf(matches, "r", "network", result.Name(i))
		within(t, "a member's r", r[0], stat.Correlation(members[0], others, nil), 1e-4)
		within(t, "the mean map", floats.Max(inMask(mean)), floats.Max(sum)/float64(len(members)), 1e-3)
		within(t, "reproducibility", numbers(components["reproducibility"])[i], stat.Mean(r, nil), 1e-6)
		within(t, "the mean r with the task", numbers(components["r_task"])[i], stat.Mean(task, nil), 1e-6)
	}
	if len(sources) != 6 || components["answering"][slices.Index(components["network"], "Task network")] != "8" {
		t.Error(sources, components)
	}

	Mentions(t, svgOf(t, out, "--what=glass"), "Task network", "in 8 of 8 results")
	own := decomposed(t, Must(filepath.Glob(study + "/sub-*/func/*_bold.nii.gz"))[0], "--maps", out)
	Mentions(t, readTable(own, "components.tsv")["network"], "Task network")
	sameBytes(t, out, resultOf(t, "match", dir+"/batch", "--threads=1"))

	Mentions(t, refused(t, "match", first, decomposed(t, simulated(t).bold), "-o", dir+"/a"), "is not on the grid of", "one space")
	Mentions(t, refused(t, "match", dir+"/batch", first, "-o", dir+"/a"), "give each result once")
	Mentions(t, refused(t, "match", first, "-o", dir+"/a"), "two results or more")
	Mentions(t, refused(t, "match", dir+"/batch", "--max-memory=50M", "-o", dir+"/a"), "72 maps")
	Mentions(t, refused(t, "glm", out, "-o", dir+"/a"), "`fmrica match`")
	Mentions(t, refused(t, "plot", out, "--what=effects", "-o", dir+"/a.svg"), "has only maps")
	File(t, out, "matches.tsv", "network\tresult\tcomponent\tsign\tr\n")
	Mentions(t, refused(t, "plot", out, "-o", dir+"/a.svg"), "matches.tsv: does not fit")
}

// A map with two opposite lobes takes the sign of the stronger, which in the last run is the other one.
func TestMatchTurnsAMapOverWithItsTimeCourse(t *testing.T) {
	dir, call := t.TempDir(), []string{"match"}
	labels := File(t, dir, "design.tsv", "task\n"+strings.Repeat("0\n0\n0\n0\n1\n1\n1\n1\n", 10))
	for n, lower := range []float64{-4, -4, -7} {
		noise, frames := Random(80, 384, uint64(n)), make([][]float32, 80)
		for at := range frames {
			for voxel, v := range noise.RawRowView(at) {
				lobe := map[int]float64{1: 5, 12: lower}[voxel/24]
				frames[at] = append(frames[at], float32(100+v+lobe*float64(at/4%2)))
			}
		}
		bold := WriteImage(t, fmt.Sprintf("%s/%d.nii", dir, n), nifti.Header{Grid: Grid(8, 8, 6), TimeStep: 2}, frames...)
		call = append(call, decomposed(t, append(plantedFlags(t), bold, "-d", labels)...))
	}
	out := resultOf(t, call...)
	_, means := Image(t, out+"/maps_raw.nii.gz")
	if signs := readTable(out, "matches.tsv")["sign"]; fmt.Sprint(signs) != "[1 1 -1]" || means[0][30] < 2 || means[0][300] > -2 {
		t.Error(signs, means[0][30], means[0][300])
	}
	within(t, "the mean r", numbers(readTable(out, "components.tsv")["r_task"])[0], 1, 0.05)
}

func TestMatchRefusesSpacesThatShareAGrid(t *testing.T) {
	dir := t.TempDir()
	of := func(seed uint64, name string) string {
		return decomposed(t, TinyRun(t, dir+"/"+name+"_bold.nii", seed, 40, 1), "-m", TinyMask(t, dir+"/mask.nii", 6), "-k=3")
	}
	own := of(0, "sub-1_space-T1w")
	Mentions(t, refused(t, "match", own, of(1, "sub-2_space-T1w"), "-o", dir+"/a"), "T1w of sub-2", "T1w of sub-1")
	Mentions(t, refused(t, "match", of(2, "sub-1_space-MNI152Lin"), of(3, "sub-2_space-MNI305"), "-o", dir+"/a"), "space MNI305")
	fmrica(t, "match", own, of(4, "sub-1_run-2_space-T1w"), "-o", dir+"/a")
}

func TestMatchFindsNoNetworksInNoise(t *testing.T) {
	brain, manifest := simulated(t), "id\tbold\n"
	h, _ := Image(t, brain.mask)
	h.TimeStep, h.Datatype = 2, nifti.Float32
	for n := range 8 {
		noise, frames := Random(60, h.Voxels(), uint64(n)), make([][]float32, 60)
		for at := range frames {
			for _, v := range noise.RawRowView(at) {
				frames[at] = append(frames[at], float32(100+v))
			}
		}
		manifest += fmt.Sprintf("%d\t%s\n", n, WriteImage(t, fmt.Sprintf("%s/%d.nii", brain.dir, n), h, frames...))
	}
	for _, flags := range [][]string{{"--smooth=0"}, {"--smooth=8"}, {"--smooth=16"}, {"--smooth=12", "--method=infomax"}} {
		batch := resultOf(t, append([]string{"batch", File(t, brain.dir, "runs.tsv", manifest), "-m", brain.mask, "--significance=none", "--no-report"}, flags...)...)
		out := t.TempDir() + "/out"
		Mentions(t, fmrica(t, "match", batch, "--out", out), "0 shared networks", "so there are no maps")
		if rows := readTable(out, "matches.tsv"); len(rows) > 0 || !exists(out+"/report.html") {
			t.Error(flags, rows)
		}
		Mentions(t, refused(t, "plot", out, "--out", out+".svg"), "no network in common")
	}
}

func TestMatchGathersHaxbysTask(t *testing.T) {
	var runs []string
	for run := range 6 {
		runs = append(runs, decomposed(t, haxby(t, run+1)...))
	}
	matches := readTable(resultOf(t, append([]string{"match"}, runs...)...), "matches.tsv")
	var networks []string
	for row, run := range matches["result"] {
		if matches["component"][row] == summaryOf(t, run).Task[0].Component {
			networks = append(networks, matches["network"][row])
		}
	}
	if len(networks) != 6 || len(slices.Compact(networks)) != 1 {
		t.Error(networks)
	}
}
