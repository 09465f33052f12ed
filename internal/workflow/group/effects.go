package group

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// bySubject lists the runs of each subject. If all are of one subject,
// each run counts as a subject of its own, and alone reports that.
func bySubject(runs []study.Entry) (subjects [][]int, alone bool) {
	subjects = study.People(study.Identities(runs))
	if len(subjects) > 1 {
		return subjects, false
	}
	return slices.Collect(slices.Chunk(subjects[0], 1)), true
}

// eachSubject averages a value over each subject's runs that have it. NaN stands for none.
func eachSubject(subjects [][]int, value func(run int) float64) (means []float64) {
	for _, runs := range subjects {
		var own []float64
		for _, run := range runs {
			own = append(own, value(run))
		}
		means = append(means, stats.MeanOfKnown(own))
	}
	return means
}

// subjectMeans is eachSubject without those that have none.
func subjectMeans(subjects [][]int, value func(run int) float64) []float64 {
	return slices.DeleteFunc(eachSubject(subjects, value), math.IsNaN)
}

// meanCorrelation averages correlations as Fisher's z.
func meanCorrelation(subjects [][]int, r func(run int) float64) float64 {
	return math.Tanh(stat.Mean(subjectMeans(subjects, func(run int) float64 { return connectome.Fisher(r(run)) }), nil))
}

// testMean tests subjects' means against zero, with Bonferroni's correction for k components.
func testMean(means []float64, k int) stats.TTest {
	test := stats.OneSample(means, 0)
	test.P = min(1, float64(k)*test.P)
	return test
}

// testCorrelations asks of each component and condition whether the Fisher-transformed correlations differ from zero.
func testCorrelations(out *result.Group, subjects [][]int) {
	var conditions []string
	for _, m := range out.Members {
		for _, c := range m.Correlations {
			if !slices.Contains(conditions, c.Condition) {
				conditions = append(conditions, c.Condition)
			}
		}
	}
	for _, name := range conditions {
		mean := design.Correlation{Condition: name}
		var t, means []float64
		for i := range out.Len() {
			means = subjectMeans(subjects, func(run int) float64 { return connectome.Fisher(out.Members[run].R(name, i)) })
			test := testMean(means, out.Len())
			mean.R = append(mean.R, math.Tanh(stat.Mean(means, nil)))
			mean.P = append(mean.P, test.P)
			t = append(t, test.T)
		}
		out.Correlations = append(out.Correlations, mean)
		out.T = append(out.T, t)
		out.Subjects = append(out.Subjects, len(means))
	}
}

// testEffects tests the β of each condition and contrast across subjects.
func testEffects(out *result.Group, members []member, subjects [][]int) {
	find := func(effects []firstlevel.Effect, term string) int {
		return slices.IndexFunc(effects, func(e firstlevel.Effect) bool { return e.Term == term })
	}
	for _, m := range members {
		for _, e := range slices.DeleteFunc(slices.Clone(m.Effects), func(e firstlevel.Effect) bool { return e.IsF }) {
			if find(out.Effects, e.Term) < 0 {
				out.Effects = append(out.Effects, firstlevel.NewEffect(e.Term, out.Len()))
			}
		}
	}
	for _, e := range out.Effects {
		absent := firstlevel.NewEffect(e.Term, out.Len())
		own := func(run int) firstlevel.Effect {
			if at := find(members[run].Effects, e.Term); at >= 0 {
				return members[run].Effects[at]
			}
			return absent
		}
		for i := range out.Len() {
			betas := subjectMeans(subjects, func(run int) float64 { return own(run).Beta[i] })
			test := testMean(betas, out.Len())
			e.Beta[i] = stat.Mean(betas, nil)
			e.T[i], e.Freedom[i], e.P[i] = test.T, test.Freedom, test.P
			e.PartialR[i] = meanCorrelation(subjects, func(run int) float64 { return own(run).PartialR[i] })
		}
	}
}

func meanConnectivity(members []member, subjects [][]int) *connectome.Connectivity {
	mean := &connectome.Connectivity{}
	for pair := range members[0].Connectivity.R {
		mean.R = append(mean.R, meanCorrelation(subjects, func(run int) float64 { return members[run].Connectivity.R[pair] }))
		mean.PartialR = append(mean.PartialR, meanCorrelation(subjects, func(run int) float64 { return members[run].Connectivity.PartialR[pair] }))
	}
	return mean
}

func motionDependence(members []member, people [][]int) *connectome.MotionDependence {
	connections := make([][]float64, len(members[0].Connectivity.R))
	for pair := range connections {
		connections[pair] = eachSubject(people, func(run int) float64 { return connectome.Fisher(members[run].Connectivity.R[pair]) })
	}
	return connectome.NewMotionDependence(eachSubject(people, func(run int) float64 { return members[run].MeanFD }), connections)
}
