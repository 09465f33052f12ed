package threshold

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Model is a density of z: a Gaussian background, and perhaps a gamma tail on
// each side (Beckmann and Smith 2004). The weights add up to at most 1.
type Model struct {
	Weight, Mean, SD float64
	Tails            [2]Tail // below zero and above
}

// Tail is a gamma density of |z|. Its Weight is 0 if there is none.
type Tail struct{ Weight, Shape, Rate float64 }

const (
	binsPerUnit = 20 // of z, in the histogram that is fitted
	// A tail's mode stays this many background SDs out. Nearer, it would take the background's shoulders.
	leastMode = 3
	// The map has been scaled to a background of 0 ± 1. The fit may refine that,
	// but a background that could move freely would swallow a wide network.
	farthestMean      = 0.5
	leastSD, widestSD = 0.5, 1.25
	leastBackground   = 0.05 // of the voxels
	// A tail must raise the log-likelihood by this many times log n: BIC's 1.5
	// for three parameters, times 4 since neighbouring voxels share their noise.
	tailPrice   = 6
	maxEMSteps  = 200
	emTolerance = 1e-6 // of the log-likelihood, for each voxel
)

// bin is a bar of a histogram.
type bin struct{ z, logSize, count float64 }

func histogram(z []float32) (bins []bin) {
	const half = 38 * binsPerUnit // past largestZ
	var counts [2 * half]int
	for _, v := range z {
		counts[max(0, min(int(v*binsPerUnit+float32(half)), len(counts)-1))]++
	}
	for i, n := range counts {
		if centre := (float64(i-half) + 0.5) / binsPerUnit; n > 0 {
			bins = append(bins, bin{centre, math.Log(math.Abs(centre)), float64(n)})
		}
	}
	return bins
}

// fitMixture fits by expectation-maximisation on a histogram. It returns nil if it finds no background or no tail.
func fitMixture(z []float32) *Model {
	bins, n := histogram(z), float64(len(z))
	start := Tail{Weight: 0.05, Shape: 5, Rate: 1}
	m := &Model{Weight: 0.9, SD: 1, Tails: [2]Tail{start, start}}
	likelihood := m.fit(bins, n)
	for side := range m.Tails {
		without := *m
		without.Tails[side].Weight = 0
		if less := without.fit(bins, n); likelihood-less < tailPrice*math.Log(n) {
			*m, likelihood = without, less
		}
	}
	if !(m.Weight >= leastBackground) || m.Tails[0].Weight+m.Tails[1].Weight == 0 {
		return nil
	}
	return m
}

// logDensities returns a function that gives the weighted background and the weighted tail of a bin's side.
func (m *Model) logDensities() func(b bin) (background, tail float64, side int) {
	peak := math.Log(m.Weight/m.SD) - math.Log(2*math.Pi)/2
	var scale [2]float64
	for side, t := range m.Tails {
		logGamma, _ := math.Lgamma(t.Shape)
		scale[side] = math.Log(t.Weight) + t.Shape*math.Log(t.Rate) - logGamma
	}
	return func(b bin) (_, _ float64, side int) {
		if b.z > 0 {
			side = 1
		}
		u, t := (b.z-m.Mean)/m.SD, m.Tails[side]
		return peak - u*u/2, scale[side] + (t.Shape-1)*b.logSize - t.Rate*math.Abs(b.z), side
	}
}

// moments are weighted sums of 1, z and z².
type moments struct{ n, sum, squares float64 }

func (m *moments) add(z, weight float64) {
	m.n, m.sum, m.squares = m.n+weight, m.sum+weight*z, m.squares+weight*z*z
}

// fit improves m, and returns its log-likelihood.
func (m *Model) fit(bins []bin, n float64) float64 {
	last := math.Inf(-1)
	for range maxEMSteps {
		var centre moments
		var tails [2]moments
		likelihood, densities := 0.0, m.logDensities()
		for _, b := range bins {
			background, tail, side := densities(b)
			odds := math.Exp(-math.Abs(background - tail))
			inTail := odds / (1 + odds)
			if tail > background {
				inTail = 1 - inTail
			}
			likelihood += b.count * (max(background, tail) + math.Log1p(odds))
			centre.add(b.z, b.count*(1-inTail))
			tails[side].add(math.Abs(b.z), b.count*inTail)
		}
		if !(math.Abs(likelihood-last) > emTolerance*n) || centre.n == 0 {
			return likelihood
		}
		last, m.Weight, m.Mean = likelihood, centre.n/n, max(-farthestMean, min(centre.sum/centre.n, farthestMean))
		m.SD = max(leastSD, min(math.Sqrt(max(0, (centre.squares-2*m.Mean*centre.sum)/centre.n+m.Mean*m.Mean)), widestSD))
		for side, t := range tails {
			if m.Tails[side].Weight = 0; t.n > 1e-3 {
				m.Tails[side] = matchTail(t, n, leastMode*m.SD+float64(2*side-1)*m.Mean)
			}
		}
	}
	return last
}

// matchTail is the gamma density with the given mean and variance, moved out if its mode would lie below least.
func matchTail(t moments, n, least float64) Tail {
	const narrowest = 0.25 // a variance: a tail of one bar would have no bound to its likelihood
	mean := t.sum / t.n
	variance := max(t.squares/t.n-mean*mean, narrowest)
	mean = max(mean, (least+math.Sqrt(least*least+4*variance))/2) // the mode is mean − variance/mean
	return Tail{t.n / n, mean * mean / variance, mean / variance}
}

// cut returns the |z| past which a value on that side lies in the tail with more than the given chance.
func (m *Model) cut(side int, chance float64) float64 {
	const step = 0.005
	if m.Tails[side].Weight == 0 {
		return math.Inf(1)
	}
	densities, size := m.logDensities(), step
	for ; size < largestZ; size += step {
		if background, tail, _ := densities(bin{z: float64(2*side-1) * size, logSize: math.Log(size)}); tail-background > math.Log(chance/(1-chance)) {
			break
		}
	}
	return size
}

// Density returns the weighted background and tail at z.
func (m *Model) Density(z float64) (background, tail float64) {
	t := m.Tails[0]
	if z > 0 {
		t = m.Tails[1]
	}
	if t.Weight > 0 && z != 0 {
		tail = t.Weight * distuv.Gamma{Alpha: t.Shape, Beta: t.Rate}.Prob(math.Abs(z))
	}
	return m.Weight * distuv.Normal{Mu: m.Mean, Sigma: m.SD}.Prob(z), tail
}
