package secondlevel

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
)

// Tests joins the tests of k components in each run. A term comes from the runs that have it.
// The whole design is the last of the effects, unless there is none.
func (s Sample) Tests(runs []firstlevel.Tests, k int) (joined firstlevel.Tests) {
	var effects, preferences [][]firstlevel.Effect
	for _, r := range runs {
		effects, preferences = append(effects, r.Effects), append(preferences, r.Preferences)
	}
	joined.Effects, joined.Preferences = s.join(effects, k), s.join(preferences, k)
	if joined.Effects == nil {
		return joined
	}
	whole := firstlevel.NewEffect(firstlevel.WholeDesign, k)
	whole.IsF, whole.Runs = true, len(slices.DeleteFunc(slices.Clone(effects), func(own []firstlevel.Effect) bool { return own == nil }))
	if s.OnePerson {
		s.testWholeInRuns(whole, ofRuns(effects, k, firstlevel.Whole))
		whole.Discordant = s.discordant(joined.Effects, effects)
	} else {
		s.testWholeAcrossPeople(whole, effects, preferences)
	}
	joined.Effects = append(joined.Effects, whole)
	return joined
}

// terms lists the runs' conditions and then their contrasts, each by the first effect that has it.
func terms(runs [][]firstlevel.Effect) []firstlevel.Effect {
	var conditions, contrasts []firstlevel.Effect
	for _, e := range slices.Concat(runs...) {
		switch {
		case e.IsF || firstlevel.Find(conditions, e.Term) != nil || firstlevel.Find(contrasts, e.Term) != nil:
		case e.IsContrast:
			contrasts = append(contrasts, e)
		default:
			conditions = append(conditions, e)
		}
	}
	return append(conditions, contrasts...)
}

// ofRuns picks an effect of each run. That of a run without it is all NaN.
func ofRuns(runs [][]firstlevel.Effect, k int, pick func([]firstlevel.Effect) *firstlevel.Effect) (each []*firstlevel.Effect) {
	absent := firstlevel.NewEffect("", k)
	for _, effects := range runs {
		each = append(each, cmp.Or(pick(effects), &absent))
	}
	return each
}

func ofTerm(runs [][]firstlevel.Effect, k int, term string) []*firstlevel.Effect {
	return ofRuns(runs, k, func(effects []firstlevel.Effect) *firstlevel.Effect { return firstlevel.Find(effects, term) })
}

func (s Sample) join(runs [][]firstlevel.Effect, k int) (all []firstlevel.Effect) {
	quantiles := stats.Quantiles{}
	for _, first := range terms(runs) {
		e, own := firstlevel.NewEffect(first.Term, k), ofTerm(runs, k, first.Term)
		e.IsContrast = first.IsContrast
		for _, one := range own {
			if !math.IsNaN(one.Beta[0]) {
				e.Runs++
			}
		}
		for i := range k {
			beta := func(run int) float64 { return own[run].Beta[i] }
			test := s.Test(beta, func(run int) float64 { return own[run].Z(i) }, k)
			mean, half := s.interval(beta, func(run int) float64 { return own[run].High[i] - beta(run) }, quantiles)
			e.Beta[i], e.Low[i], e.High[i] = mean, mean-half, mean+half
			e.T[i], e.Freedom[i], e.P[i] = test.T, test.Freedom, test.P
			e.PartialR[i] = s.MeanCorrelation(func(run int) float64 { return own[run].PartialR[i] })
			e.Percent[i] = s.Mean(func(run int) float64 { return own[run].Percent[i] })
		}
		all = append(all, e)
	}
	return all
}

// testWholeInRuns sums the z of each run's F. Only a large sum is evidence, so the test is one-sided.
func (s Sample) testWholeInRuns(whole firstlevel.Effect, own []*firstlevel.Effect) {
	for i := range whole.P {
		whole.T[i] = s.stouffer(func(run int) float64 { return own[run].Z(i) })
		whole.P[i] = stats.Sidak(distuv.UnitNormal.CDF(-whole.T[i]), len(whole.P))
		whole.PartialR[i] = s.MeanCorrelation(func(run int) float64 { return own[run].PartialR[i] })
	}
}

// discordant lists the components whose conditions show less in all runs together than in an average one. An F
// has no sign, so its sum would also pass for a component that rises in one run and falls in the next.
func (s Sample) discordant(joined []firstlevel.Effect, runs [][]firstlevel.Effect) (components []int) {
	for i := range joined[0].T {
		gain := 0.0
		for _, e := range joined {
			own := ofTerm(runs, len(e.T), e.Term)
			if e.IsCondition() && !math.IsNaN(e.T[i]) {
				gain += e.T[i]*e.T[i] - s.Mean(func(run int) float64 { return math.Pow(own[run].Z(i), 2) })
			}
		}
		if gain < 0 {
			components = append(components, i)
		}
	}
	return components
}

// testWholeAcrossPeople asks whether every condition's mean β is 0. Where the conditions
// fill the runs, only their differences are known, and it asks that of those.
func (s Sample) testWholeAcrossPeople(whole firstlevel.Effect, effects, preferences [][]firstlevel.Effect) {
	k := len(whole.P)
	for _, runs := range [][][]firstlevel.Effect{effects, preferences} {
		var conditions [][]*firstlevel.Effect
		for _, e := range terms(runs) {
			if e.IsCondition() {
				conditions = append(conditions, ofTerm(runs, k, e.Term))
			}
		}
		for i := range k {
			if math.IsNaN(whole.P[i]) {
				f, freedom, p := repeatedMeasuresF(s.standardised(conditions, i))
				whole.F[i], whole.Freedom[i], whole.P[i] = f, freedom, min(1, float64(k)*p)
			}
		}
	}
}

// standardised has a component's β for each condition and each subject, in units of the runs' mean standard
// error. So a condition does not count for more because its regressor is small or its events are few.
func (s Sample) standardised(conditions [][]*firstlevel.Effect, i int) (columns [][]float64) {
	for _, own := range conditions {
		unit := s.Mean(func(run int) float64 { return math.Abs(own[run].Beta[i] / own[run].T[i]) })
		if unit > 0 {
			columns = append(columns, s.Each(func(run int) float64 { return own[run].Beta[i] / unit }))
		}
	}
	return columns
}

// repeatedMeasuresF tests whether the mean of every column is 0, with the correction of Greenhouse and Geisser for
// columns that correlate. Unlike Hotelling's test, it needs no more subjects than columns. For one column it is the
// t-test. A subject who lacks a column has 0 there, which is what is tested; one who lacks all is left out.
func repeatedMeasuresF(columns [][]float64) (f, freedom, p float64) {
	var values []float64
	for subject := 0; len(columns) > 0 && subject < len(columns[0]); subject++ {
		row, known := make([]float64, len(columns)), false
		for j, column := range columns {
			if !math.IsNaN(column[subject]) {
				row[j], known = column[subject], true
			}
		}
		if known {
			values = append(values, row...)
		}
	}
	q, none := len(columns), math.NaN()
	if len(values) < 2*q || q == 0 {
		return none, none, none
	}
	n := len(values) / q
	x := mat.NewDense(n, q, values)
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, x, nil)
	squares, spread := 0.0, covariance.Trace()
	for j := range q {
		mean := mat.Sum(x.ColView(j)) / float64(n)
		squares += mean * mean
	}
	if !(spread > 1e-12*squares) { // the subjects are copies of one
		return none, none, none
	}
	numerator := math.Pow(spread/mat.Norm(&covariance, 2), 2)
	f, freedom = float64(n)*squares/spread, float64(n-1)*numerator
	return f, freedom, stats.TailOfF(f, numerator, freedom)
}
