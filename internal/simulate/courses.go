package simulate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// drawCourses makes the task's blocks and every source's time course: activity
// seen through a haemodynamic response. That response is worked out here on a
// fine grid, apart from package design, so that each checks the other.
func (p *Phantom) drawCourses(rng *rand.Rand) {
	const fine = 16 // steps a volume
	length, dt := float64(p.Volumes)*p.TR, p.TR/fine
	block := min(max(20, 3*p.TR), length/5)
	whole := func(seconds float64) float64 { return max(1, math.Round(seconds/p.TR)) * p.TR }
	for onset := whole(block * (0.5 + rng.Float64())); onset+block/2 < length; {
		duration := whole(block * (0.8 + 0.4*rng.Float64()))
		p.Events = append(p.Events, [2]float64{onset, duration})
		onset += duration + whole(block*(0.7+0.6*rng.Float64()))
	}

	response := make([]float64, int(32/dt)+1)
	for i := range response {
		t := (float64(i) + 0.5) * dt
		response[i] = math.Exp(-t) * (math.Pow(t, 5)/math.Gamma(6) - math.Pow(t, 15)/math.Gamma(16)/6)
	}
	lead := len(response) // activity begins before the first volume
	p.Courses = mat.NewDense(p.Sources, p.Volumes, nil)
	for source := range p.Sources {
		activity := make([]float64, lead+fine*p.Volumes)
		if source == 0 && !p.NoTask {
			for _, e := range p.Events {
				from := lead + int(math.Round(e[0]/dt))
				for i := from; i < min(from+int(math.Round(e[1]/dt)), len(activity)); i++ {
					activity[i] = 1
				}
			}
		} else {
			for i := range activity { // a burst every 4 s on average, over a faint background
				if activity[i] = 0.02 * rng.NormFloat64(); rng.Float64() < dt/4 {
					activity[i] += rng.ExpFloat64()
				}
			}
		}
		course := p.Courses.RawRowView(source)
		for t := range course {
			for lag, h := range response {
				course[t] += h * activity[lead+fine*t-1-lag]
			}
		}
		mean, variance := stat.PopMeanVariance(course, nil)
		floats.AddConst(-mean, course)
		floats.Scale(1/math.Sqrt(variance), course)
	}
}
