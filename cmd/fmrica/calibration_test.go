//go:build unix

package main

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

// cohort is a group's result, with each person's own maps.
type cohort struct {
	dir      string
	subjects []string
	header   nifti.Header
	maps     [][][]float32 // by subject and component
}

func newCohort(t *testing.T, study string, flags ...string) (c cohort) {
	c.dir = resultOf(t, append([]string{"group", study, "--method=infomax", "--run-files=maps", "--no-report"}, flags...)...)
	runs := readTable(c.dir, "runs.tsv")
	c.subjects, c.maps = runs["subject"], make([][][]float32, len(runs["subject"]))
	for i, folder := range runs["folder"] {
		c.header, c.maps[i] = Image(t, filepath.Join(c.dir, folder, "maps_raw.nii.gz"))
	}
	return c
}

// people writes a table with random halves as groups, an age that goes with them, and sites that do too.
func (c cohort) people(t *testing.T, dir string, rng *rand.Rand) string {
	text, n := "participant_id\tgroup\tage\tsite\tfew\n", len(c.subjects)
	for i, rank := range rng.Perm(n) {
		group := 2 * rank / n
		text += fmt.Sprintf("%s\tg%d\t%f\ts%d\t%t\n", c.subjects[i], group, 2*float64(group)+rng.NormFloat64(), min(rank%5, 1)^group, rank < n/4)
	}
	return File(t, dir, "people.tsv", text)
}

// image writes sums of the subjects' maps of one component. Each row of weights gives a volume.
func (c cohort) image(t *testing.T, dir string, component int, weights [][]float32) []string {
	volumes := make([][]float32, len(weights))
	for n, row := range weights {
		volumes[n] = make([]float32, c.header.Voxels())
		for subject, weight := range row {
			for voxel, v := range c.maps[subject][component] {
				volumes[n][voxel] += weight * v
			}
		}
	}
	return []string{WriteImage(t, dir+"/subjects.nii", c.header, volumes...), "--mask", c.dir + "/mask.nii.gz"}
}

// nullCall returns the arguments of an analysis in which nothing differs.
func (c cohort) nullCall(t *testing.T, design, dir string, rng *rand.Rand) []string {
	people, n, component := c.people(t, dir, rng), len(c.subjects), rng.IntN(len(c.maps[0]))
	var weights [][]float32
	switch design {
	case "two groups":
		return []string{c.dir, "--participants", people, "--model=group"}
	case "a correlated covariate":
		return []string{c.dir, "--participants", people, "--model=group + age"}
	case "blocks":
		return []string{c.dir, "--participants", people, "--model=group + site", "--blocks=site"}
	case "a difference":
		for pair := range slices.Chunk(rng.Perm(n), 2) {
			row := make([]float32, n)
			row[pair[0]], row[pair[1]] = 1, -1
			weights = append(weights, row)
		}
		return c.image(t, dir, component, weights)
	}
	for subject, few := range readTable(dir, "people.tsv")["few"] {
		scale := map[string]float32{"true": 1.3, "false": 1}[few]
		weights = append(weights, slices.Repeat([]float32{-scale / float32(n)}, n)) // about the mean map
		weights[subject][subject] += scale
	}
	return append(c.image(t, dir, component, weights), "--participants", people, "--model=few")
}

func calibrating(t *testing.T) {
	if os.Getenv("FMRICA_CALIBRATE") == "" {
		t.Skip("takes minutes: set FMRICA_CALIBRATE")
	}
}

func TestRandomGroupsDifferOnceInTwenty(t *testing.T) {
	calibrating(t)
	t.Run("real", func(t *testing.T) { newCohort(t, Data(t, "rest")).calibrate(t) })
	t.Run("simulated", func(t *testing.T) { newCohort(t, simulatedStudy(t, 40, "--seed=1"), "-k=5").calibrate(t) })
}

// Of 200 analyses at 5%, more than 21 pass once in 2,000 times.
func (c cohort) calibrate(t *testing.T) {
	const analyses, most = 200, 21
	for n, design := range []string{"two groups", "a correlated covariate", "blocks", "a difference", "a smaller, noisier group"} {
		var all sync.WaitGroup
		found := make([]glmSummary, analyses)
		for worker := range 2 {
			all.Go(func() {
				for seed, dir := worker, t.TempDir(); seed < analyses; seed += 2 {
					call := c.nullCall(t, design, dir, rand.New(rand.NewPCG(uint64(seed), uint64(n))))
					fmrica(t, slices.Concat([]string{"glm", "--permutations=60", fmt.Sprint("--seed=", seed), "--no-report", "--overwrite", "--out", dir + "/out"}, call)...)
					found[seed] = glmSummaryOf(dir + "/out")
				}
			})
		}
		all.Wait()
		passed := map[string]int{}
		for _, s := range found {
			for _, measures := range s.SmallestP {
				for measure, p := range measures {
					passed[measure] += map[bool]int{true: 1}[p <= 0.05]
				}
			}
		}
		t.Logf("%s, by %s: %v of %d", design, found[0].Tests[0].Shuffle, passed, analyses)
		if counts := slices.Sorted(maps.Values(passed)); counts[len(counts)-1] > most || counts[0] == 0 {
			t.Errorf("%s: %v", design, passed)
		}
	}
}
